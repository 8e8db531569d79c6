# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_payload_files
label: Payload Files
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: frame
    hide: part
-   id: folder
    label: Folder
    dtype: string
    default: ''
-   id: deliveries
    label: Input
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Symbols, Deliveries]
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ frame.streams }
    hide: ${ deliveries }
-   domain: message
    id: deliveries
    hide: ${ not deliveries }

outputs:
-   domain: message
    id: feedback
    optional: true

templates:
    imports: from gnuradio import aradc
    make: aradc.payload_files(${frame}, ${folder}, deliveries=${deliveries})

documentation: |-
    Writes each run of each user of a coded link to a new file, such \
    as user3-001.bin. It never overwrites, and acknowledges bytes only once they are written. A \
    file that does not begin at the user's first byte has its offset beside it, in user3-001.offset.

    Folder: made if need be. If empty, the bytes are acknowledged and dropped.

    deliveries (message in): from a Base Station with External Feedback.
    in (with Symbols): a vector of Streams, from the OFDM Receiver. The block then decodes them too.
    feedback (message out): connect it to the Base Station, MAC Grants or the OFDM Transmitter.

file_format: 1
