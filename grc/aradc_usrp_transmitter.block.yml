# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_usrp_transmitter
label: USRP Transmitter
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
    default: '4'
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 1e6
-   id: frequency_hz
    label: Frequency (Hz)
    dtype: raw
    default: None
-   id: gain_db
    label: Gain (dB)
    dtype: raw
    default: None
-   id: slot_length
    label: Slot Length (samples)
    dtype: int
    default: '0'
    hide: ${ 'none' if slot_length else 'part' }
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

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ channels if isinstance(channels, int) else len(channels) }

asserts:
- ${ 1 <= (channels if isinstance(channels, int) else len(channels)) <= 1024 }
- ${ not isinstance(gain_db, (list, tuple)) or len(gain_db) in (1, (channels if isinstance(channels, int) else len(channels))) }
- ${ sample_rate > 0 }
- ${ frequency_hz is None or frequency_hz >= 0 }
- ${ slot_length >= 0 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.usrp_transmitter(
            ${args}, ${channels}, ${sample_rate}, ${frequency_hz}, ${gain_db},
            slot_length=${slot_length},
            port=${port}, subdev=${subdev}, bandwidth_hz=${bandwidth_hz},
            clock_source=${clock_source}, time_source=${time_source},
        )
    callbacks:
    - set_frequency_hz(${frequency_hz})
    - set_gain_db(${gain_db})

documentation: |-
    Sends a stream of vectors on coherent channels of one or several USRPs. On a real radio this \
    radiates, and so refuses to start until you set a Frequency and a Gain. With None the \
    virtual USRP takes 2.4 GHz and 0 dB. It has been run on the virtual USRP alone.

    Device Arguments: UHD's. type=aradc_virtual is a radio in software. A USRP Receiver with the \
    same arguments starts on the same sample.
    Channels: how many, or a list of the device's channel numbers.
    Frequency, Gain: may change while running. Gain is one for all or one per channel.
    Slot Length: the frame's, so that slots keep their time when the OFDM Transmitter skips some. \
    0 ignores slot tags.
    Port, Subdevice, Bandwidth, Clock Source, Time Source: as for the USRP Receiver, whose \
    sources these must match.

    in: a vector of Channels. Full scale is 1, or 0 dBm, and samples beyond it are clipped.

    Tags obeyed: slot.

file_format: 1
