# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_grant_sink
label: Grant Sink
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: frame
    hide: part
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 1e6
-   id: radio
    label: Device Arguments
    dtype: string
    default: type=aradc_virtual
-   id: address
    label: Address
    dtype: string
    default: tcp://127.0.0.1:5563

inputs:
-   domain: message
    id: grant
    optional: true

asserts:
- ${ sample_rate > 0 }
- ${ address.startswith('tcp://') }

templates:
    imports: from gnuradio import aradc
    make: aradc.grant_sink(${frame}, ${sample_rate}, ${radio}, ${address})

documentation: |-
    Publishes a base station's grants over ZeroMQ, each with the time until its slot, and \
    announces the frame and the sample rate. Nothing is authenticated.

    Device Arguments: the USRP Receiver's, whose clock it reads.
    Address: where it binds, with a port from 1 to 65535. The default serves this host alone.

    grant (message in): from the Base Station or MAC Grants.

file_format: 1
