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
    optional: true
-   domain: message
    id: feedback
    optional: true
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: deliveries
    optional: true

asserts:
- ${ 1 <= streams <= 256 }
- ${ 0 <= user < 4096 }

templates:
    imports: from gnuradio import aradc
    make: aradc.payload_decoder(${streams}, ${user}, soft=${soft})
    callbacks:
    - set_user(${user})

documentation: |-
    Turns one user's symbols back into the bytes that it gave to the OFDM Transmitter. On a coded \
    link they are intact and in order. Without a code, those of a lost slot are missing.

    User: a candidate, counting from 0. May change while running.
    Soft Bits (uncoded): eight floats a byte, the most significant bit first. Each is log(P(1) / P(0)), as \
    GNU Radio's decoders take it.

    in: a vector of Streams, from the OFDM Receiver.
    out: bytes, or soft bits. It may stay unconnected.
    feedback (message out, coded): connect it to the OFDM Transmitter.
    pdus (message out, coded): the user's PDUs, for a Socket PDU or TUNTAP PDU block.
    deliveries (message out, coded): each block's bytes as a PDU, with its feedback as the \
    metadata. It is for a sink that stores the bytes, and only then passes the feedback on.

    Tags obeyed: slot, allocation, subcarrier_sinr.
    Tags written: slot; session, where a coded user starts or starts again.

file_format: 1
