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

templates:
    imports: from gnuradio import aradc
    make: aradc.ofdm_receiver(${frame})

documentation: |-
    Finds the slots, sounds the channel and separates the users, from the ADC outputs alone.

    Frame: the ID of an OFDM Frame.

    in: a vector of RF Chains, with the Slot Framer's tags.
    out: a vector of Streams: the data symbols at unit gain, for the Link Meter, User Select or \
    the Payload Decoder. A slot without lock or without users gives none.
    csi (message out): for the scheduler. It is empty except after a sounding under lock.
    timing (message out): connect it to the Slot Framer.
    status (message out): lock, timing, noise power, and each user's SINR and carrier offset.

    Tags obeyed: slot, allocation, timing, gap.
    Tags written: slot, allocation, transmitter, subcarrier_sinr.

file_format: 1
