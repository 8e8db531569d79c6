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

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ frame.streams }

outputs:
-   domain: message
    id: feedback
    optional: true

templates:
    imports: from gnuradio import aradc
    make: aradc.payload_files(${frame}, ${folder})

documentation: |-
    Decodes every candidate of a coded link, and writes each run of each user to a new file, such \
    as user3-001.bin. It never overwrites, and acknowledges bytes only once they are written. A \
    file that does not begin at the user's first byte has its offset beside it, in user3-001.offset.

    Folder: made if need be. If empty, the bytes are acknowledged and dropped.

    in: a vector of Streams, from the OFDM Receiver.
    feedback (message out): connect it to the OFDM Base Station or the OFDM Transmitter.

file_format: 1
