# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_slot_decoder
label: Slot Decoder
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: frame
    hide: part
-   id: users
    label: Users
    dtype: raw
    default: None
    hide: part
-   id: symbols
    label: Symbol Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: threads
    label: Threads
    category: Advanced
    dtype: int
    default: '1'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ frame.chains }

# GRC numbers hidden ports too, so without symbols the first outputs are the bytes.
outputs:
-   domain: stream
    dtype: ${ 'complex' if symbols else 'byte' }
    vlen: ${ frame.streams if symbols else 1 }
    multiplicity: ${ 1 if symbols else frame.candidates if users is None else len(users) }
    hide: ${ not symbols and users is not None and len(users) == 0 }
    optional: ${ not symbols }
-   domain: stream
    label: bytes
    dtype: byte
    multiplicity: ${ frame.candidates if symbols and users is None else len(users) if symbols else 1 }
    hide: ${ not symbols or users is not None and len(users) == 0 }
    optional: true
-   domain: message
    id: csi
    optional: true
-   domain: message
    id: timing
    optional: true
-   domain: message
    id: status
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
- ${ 1 <= threads <= 64 }
- ${ users is None or len(set(users) & set(range(frame.candidates))) == len(users) }

templates:
    imports: from gnuradio import aradc
    make: aradc.slot_decoder(${frame}, ${users}, ${threads}, ${symbols})

documentation: |-
    The receiver of a coded link, from the ADC outputs to every user's bytes and PDUs. It does the \
    work of an OFDM Receiver and of a Payload Decoder for each candidate.

    Frame: the ID of an OFDM Frame.
    Users: the candidates that have a byte output, as a list; None for all. The others are \
    decoded too.
    Symbol Output: puts the OFDM Receiver's output before the bytes, for the Link Meter.
    Threads: how many share the work of a slot. The output is the same.

    in: a vector of RF Chains, with the Slot Framer's tags.
    out: the bytes of each of Users, intact and in order. The last ones, or all, may stay open.
    csi (message out): for the scheduler.
    timing (message out): connect it to the Slot Framer.
    status (message out): the OFDM Receiver's, and each user's decoded blocks and delivered bytes. \
    Connect it to the feedback of MAC Grants or the OFDM Transmitter.
    feedback (message out): connect it there too.
    pdus (message out): all users' PDUs, with the user's number in the metadata.
    deliveries (message out): as the Payload Decoder's, for all users.

    Tags obeyed: slot, allocation, timing, gap.
    Tags written: slot; session, where a user starts or starts again.

file_format: 1
