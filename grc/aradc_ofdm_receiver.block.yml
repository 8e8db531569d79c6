# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_ofdm_receiver
label: OFDM Receiver
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: frame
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

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ frame.streams }
-   domain: message
    id: csi
    optional: true
-   domain: message
    id: timing
    optional: true
-   domain: message
    id: status
    optional: true

asserts:
- ${ 1 <= threads <= 64 }

templates:
    imports: from gnuradio import aradc
    make: aradc.ofdm_receiver(${frame}, ${threads})

documentation: |-
    Recovers the users' symbols from the ADC outputs. It finds the slot timing, estimates the \
    channels from pilots, and equalizes each subcarrier.

    Frame: the ID of an OFDM Frame.
    Threads: how many share the work of a slot. The output is the same.

    in: a vector of RF Chains, with the Slot Framer's tags.
    out: a vector of Streams: the data symbols at unit gain, for the Link Meter, User Select or \
    the Payload Decoder. A slot without lock or without users gives none.
    csi (message out): for the scheduler. It is empty except after a sounding under lock. \
    A candidate that was not heard is exactly zero in it.
    timing (message out): connect it to the Slot Framer.
    status (message out): lock, noise power, why a slot was not decoded, and each user's SINR, \
    timing and carrier offset.

    Tags obeyed: slot, allocation, timing, gap.
    Tags written: slot, allocation, transmitter, subcarrier_sinr.

file_format: 1
