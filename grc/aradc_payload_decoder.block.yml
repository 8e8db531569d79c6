# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_payload_decoder
label: Payload Decoder
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: streams
    label: Streams
    dtype: int
    default: '2'
-   id: user
    label: User
    dtype: int
    default: '0'
-   id: soft
    label: Soft Bits
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if soft else 'part' }

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ streams }

outputs:
-   domain: stream
    dtype: ${ 'float' if soft else 'byte' }

asserts:
- ${ 1 <= streams <= 256 }
- ${ 0 <= user < 4096 }

templates:
    imports: from gnuradio import aradc
    make: aradc.payload_decoder(${streams}, ${user}, soft=${soft})
    callbacks:
    - set_user(${user})

documentation: |-
    The bytes that one user gave to the OFDM Transmitter, whichever lane carries them. The bytes \
    of a slot that the receiver lost are missing.

    User: a candidate, counting from 0. May change while running.
    Soft Bits: eight floats a byte, the most significant bit first. Each is log(P(1) / P(0)), as \
    GNU Radio's decoders take it.

    in: a vector of Streams, from the OFDM Receiver.
    out: bytes, or soft bits.

    Tags obeyed: slot, allocation, subcarrier_sinr.
    Tags written: slot.

file_format: 1
