# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_usrp_receiver
label: USRP Receiver
category: '[AR-ADC]'
flags: [python, throttle]

parameters:
-   id: args
    label: Device Arguments
    dtype: string
    default: type=aradc_virtual
-   id: channels
    label: Channels
    dtype: raw
    default: '8'
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 1e6
-   id: frequency_hz
    label: Frequency (Hz)
    dtype: real
    default: 2.4e9
-   id: gain_db
    label: Gain (dB)
    dtype: real_vector
    default: '0'
-   id: calibration
    label: Calibration
    dtype: file_open
    default: ''
    hide: ${ 'none' if calibration else 'part' }
-   id: port
    label: Port
    category: Radio
    dtype: raw
    default: "''"
    hide: ${ 'none' if port else 'part' }
-   id: subdev
    label: Subdevice
    category: Radio
    dtype: string
    default: ''
    hide: ${ 'none' if subdev else 'part' }
-   id: bandwidth_hz
    label: Bandwidth (Hz)
    category: Radio
    dtype: real
    default: '0'
    hide: part
-   id: clock_source
    label: Clock Source
    category: Radio
    dtype: string
    default: ''
    options: ['', internal, external, gpsdo]
    option_labels: [Automatic, Internal, External, GPSDO]
    hide: ${ 'none' if clock_source else 'part' }
-   id: time_source
    label: Time Source
    category: Radio
    dtype: string
    default: ''
    options: ['', internal, external, gpsdo]
    option_labels: [Automatic, Internal, External, GPSDO]
    hide: ${ 'none' if time_source else 'part' }
-   id: lo_sources
    label: LO Sources
    category: Radio
    dtype: raw
    default: "''"
    hide: part
-   id: lo_exports
    label: LO Exports
    category: Radio
    dtype: raw
    default: '[]'
    hide: part
-   id: gpio_bank
    label: GPIO Bank
    category: Phase Shifters
    dtype: string
    default: ''
    hide: ${ 'none' if gpio_bank else 'part' }
-   id: gpio_lines
    label: GPIO Lines
    category: Phase Shifters
    dtype: int
    default: '8'
    hide: part
-   id: gpio_queue
    label: GPIO Queue
    category: Phase Shifters
    dtype: int
    default: '0'
    hide: part
-   id: switching
    label: Beam Switching
    category: Phase Shifters
    dtype: raw
    default: None
    hide: part
-   id: timeout_ms
    label: Timeout (ms)
    category: Advanced
    dtype: real
    default: '5000'
    hide: part

inputs:
-   domain: message
    id: switch
    optional: true
    hide: ${ not gpio_bank }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ channels if isinstance(channels, int) else len(channels) }

asserts:
- ${ 1 <= (channels if isinstance(channels, int) else len(channels)) <= 1024 }
- ${ len(gain_db) in (1, (channels if isinstance(channels, int) else len(channels))) }
- ${ sample_rate > 0 }
- ${ frequency_hz >= 0 }
- ${ 1 <= gpio_lines <= 12 }
- ${ gpio_queue >= 0 }
- ${ timeout_ms > 0 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.usrp_receiver(
            ${args}, ${channels}, ${sample_rate}, ${frequency_hz}, ${gain_db},
            port=${port}, subdev=${subdev}, bandwidth_hz=${bandwidth_hz},
            clock_source=${clock_source}, time_source=${time_source},
            lo_sources=${lo_sources}, lo_exports=${lo_exports}, calibration=${calibration},
            gpio_bank=${gpio_bank}, gpio_lines=${gpio_lines}, gpio_queue=${gpio_queue},
            timeout_ms=${timeout_ms}, switching=${switching},
        )
    callbacks:
    - set_frequency_hz(${frequency_hz})
    - set_gain_db(${gain_db})

documentation: |-
    Receives coherent channels of one or several USRPs, as one stream of vectors. It locks to the \
    reference, latches the time on a PPS, tunes all channels at one time and starts them on one \
    sample. It has been run on the virtual USRP alone.

    Device Arguments: UHD's. type=aradc_virtual is a radio in software. A USRP Transmitter with \
    the same arguments starts on the same sample.
    Channels: how many, or a list of the device's channel numbers.
    Frequency, Gain: may change while running. Gain is one for all or one per channel.
    Calibration: a file from aradc usrp --calibrate, which evens out the channels' gains and phases.
    Port: the connector, such as 'RX2', or a list of one per channel. '' is the radio's choice.
    Bandwidth: of the analog filter. 0 is the radio's choice.
    Clock Source, Time Source: Automatic leaves one motherboard as it is, and sets several to \
    External.
    LO Sources: such as 'external', or a list of one per channel. LO Exports: the channels that \
    drive their LO outputs.
    GPIO Bank: the header that switches external phase shifters, such as FP0. Its lowest GPIO \
    Lines carry the table index, and at most GPIO Queue timed writes wait in the radio (0: as \
    many as it holds).
    Beam Switching: for arrays with a codebook, such as aradc.BeamSwitching('serial', 64). It \
    takes the place of GPIO Lines.
    Timeout: how long the stream may be silent before the log says so.

    out: a vector of Channels. Full scale is 1, or 0 dBm.
    switch (message in): from Phase Shifter Control. It appears with a GPIO Bank.

    Tags written: rx_time, rx_rate and rx_freq, once each, at the start and after every overflow.

file_format: 1
