# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_user_select
label: User Select
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: streams
    label: Streams
    dtype: int
    default: '16'
-   id: user
    label: User
    dtype: int
    default: '0'

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ streams }

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 1 <= streams <= 256 }
- ${ 0 <= user < 4096 }

templates:
    imports: from gnuradio import aradc
    make: aradc.user_select(${streams}, ${user})
    callbacks:
    - set_user(${user})

documentation: |-
    Picks one user's symbols out of the vector, as a plain complex stream for GNU Radio's own sinks. \
    It follows the user when the allocation changes.

    User: a candidate's number, counting from 0. May change while running.

    in: a vector of Streams, from the MMSE Beamformer or the OFDM Receiver.
    out: that user's symbols. Nothing comes out while the user is not scheduled.

    Tags obeyed: allocation. Slot tags and those of other modules pass on with their samples.

file_format: 1
