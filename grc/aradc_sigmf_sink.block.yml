# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_sigmf_sink
label: SigMF Sink
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: path
    label: Recording
    dtype: file_save
    default: recording
-   id: channels
    label: Channels
    dtype: int
    default: '8'
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 1e6
-   id: datatype
    label: Sample Format
    dtype: enum
    default: cf32
    options: [cf32, ci16]
    option_labels: [Complex float32, Complex int16]
-   id: overwrite
    label: Overwrite
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: frame
    label: Frame
    dtype: raw
    default: None
    hide: ${ 'none' if frame else 'part' }
-   id: framer
    label: Slot Framer Keywords
    category: Advanced
    dtype: raw
    default: '{}'
    hide: part
-   id: description
    label: Description
    category: Advanced
    dtype: string
    default: ''
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ channels }
-   domain: message
    id: committed
    optional: true

asserts:
- ${ len(path) > 0 }
- ${ 1 <= channels <= 4096 }
- ${ sample_rate > 0 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.sigmf_sink(
            ${path}, ${channels}, ${sample_rate},
            datatype='${datatype}', overwrite=${overwrite}, description=${description},
            frame=${frame}, framer=${framer},
        )

documentation: |-
    Records a stream of vectors as SigMF. A recording that is cut off by a kill or a full disk \
    opens up to its last whole sample.

    Recording: the name before .sigmf-meta and .sigmf-data. One that exists is refused unless \
    Overwrite is set.
    Sample Format: int16 takes half the space, and clips at 1.
    Frame: the OFDM Frame, to record a link for replay. Then connect what enters the Slot Framer, \
    and give any of that block's settings that are not its defaults as Slot Framer Keywords, such \
    as {'external_combiner': True}.

    in: a vector of Channels.
    committed (message in): from the OFDM Transmitter. Each becomes an annotation of its slot.

    Tags obeyed: rx_time and rx_rate, which begin a capture, and rx_freq beside them. \
    rx_rate overrides Sample Rate, with a warning.

file_format: 1
