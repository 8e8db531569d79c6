# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_link_meter
label: Link Meter
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: streams
    label: Streams
    dtype: int
    default: '16'
-   id: candidates
    label: Candidates (own streams)
    dtype: int
    default: '0'
    hide: ${ 'none' if candidates else 'part' }

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ streams }
-   label: sent
    domain: stream
    dtype: complex
    vlen: ${ max(candidates, 1) }
    hide: ${ candidates == 0 }

outputs:
-   domain: message
    id: report
    optional: true

asserts:
- ${ 1 <= streams <= 256 }
- ${ 0 <= candidates <= 4096 }

templates:
    imports: from gnuradio import aradc
    make: aradc.link_meter(${streams}, ${candidates})

documentation: |-
    Measures each user's rate, SINR and bit errors, by comparing the recovered symbols with those \
    that were sent.

    Candidates: 0 for test symbols, which the meter regenerates from the tags. For a transmitter \
    with its own streams, give the number of candidates and connect the transmitter's output to \
    sent.

    in: a vector of Streams, from the MMSE Beamformer or the OFDM Receiver.
    sent: a vector of Candidates.
    report (message out): for each slot, sum_rate and predicted_sum_rate in bit/s/Hz, \
    adc_power_w, and for each entry of users: rate, sinr_db, predicted_sinr_db, evm, gain, \
    data_bits and bit_errors.

    Tags obeyed: slot, allocation, transmitter.

file_format: 1
