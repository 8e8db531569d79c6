# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_sigmf_source
label: SigMF Source
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: path
    label: Recording
    dtype: file_open
    default: recording.sigmf-meta
-   id: channels
    label: Channels
    dtype: int
    default: '8'

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ channels }
-   domain: message
    id: committed
    optional: true

asserts:
- ${ len(path) > 0 }
- ${ channels >= 1 }

templates:
    imports: from gnuradio import aradc
    make: aradc.sigmf_source(${path}, ${channels})

documentation: |-
    Plays a SigMF recording once, as fast as the flowgraph can go, in place of a USRP Receiver.

    Recording: a .sigmf-meta file of interleaved channels, or a .sigmf-collection of one \
    recording per channel. Samples are complex floats or integers, scaled so that full scale is 1.
    Channels: how many it holds. A recording of another width is refused.

    out: a vector of Channels.
    committed (message out): a recorded link's allocations, for the Slot Framer.

    Tags written: rx_time, rx_rate and rx_freq, at the start of each capture.

file_format: 1
