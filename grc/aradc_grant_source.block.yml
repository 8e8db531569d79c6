# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_grant_source
label: Grant Source
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: frame
    hide: part
-   id: user
    label: User
    dtype: int
    default: '0'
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
    id: done
    optional: true

outputs:
-   domain: message
    id: grant
    optional: true

asserts:
- ${ 0 <= user < frame.candidates }
- ${ sample_rate > 0 }
- ${ address.startswith('tcp://') }

templates:
    imports: from gnuradio import aradc
    make: aradc.grant_source(${frame}, ${user}, ${sample_rate}, ${radio}, ${address})

documentation: |-
    Receives one user's grants from a Grant Sink, and times them on the user's own radio. It drops \
    what is malformed, late or out of order. If the base station has another frame or sample \
    rate it passes nothing on, and logs why. Nothing is authenticated.

    Device Arguments: the USRP Transmitter's, whose clock it reads.
    Address: the base station's.

    done (message in): from the OFDM User, so that this block ends with it.
    grant (message out): for the OFDM User.

file_format: 1
