# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_ofdm_base_station
label: MAC Grants
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: frame
    hide: part
-   id: lead_slots
    label: Lead (slots)
    dtype: int
    default: '4'
-   id: modulation
    label: Modulation
    dtype: string
    default: adaptive
    options: [adaptive, bpsk, qpsk, 16qam, 64qam, 256qam, gaussian]
    option_labels: [Adaptive QAM, BPSK (uncoded only), QPSK, 16-QAM, 64-QAM, 256-QAM, Gaussian (uncoded only)]
-   id: max_power_dbm
    label: Start-up Power (dBm)
    dtype: real_vector
    default: '10'
-   id: lockstep
    label: Lockstep
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if lockstep else 'part' }
-   id: slots
    label: Stop After (slots)
    dtype: int
    default: '0'
    hide: ${ 'none' if slots else 'part' }
-   id: target_bler
    label: Target Block Errors
    category: Advanced
    dtype: real
    default: '0.05'
    hide: part
-   id: rate_adaptation
    label: Rate Adaptation
    category: Advanced
    dtype: string
    default: measured
    options: [measured, predicted]
    option_labels: [Measured SINR, Predicted SINR]
    hide: part
-   id: align_users
    label: Align Users
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: startup_bits
    label: Start-up Bits
    category: Advanced
    dtype: int
    default: '3'
    hide: part
-   id: feedback_delay_slots
    label: Feedback Delay (slots)
    category: Advanced
    dtype: int
    default: '0'
    hide: ${ 'part' if lockstep else 'all' }
-   id: timeout_ms
    label: Lockstep Timeout (ms)
    category: Advanced
    dtype: real
    default: '10000'
    hide: ${ 'part' if lockstep else 'all' }
-   id: sample_rate
    label: Sample Rate (Hz)
    category: Advanced
    dtype: real
    default: 1e7
    hide: part

inputs:
-   domain: message
    id: allocation
    optional: true
-   domain: message
    id: clock
    optional: true
-   domain: message
    id: feedback
    optional: true

outputs:
-   domain: message
    id: grant
    optional: true
-   domain: message
    id: committed
    optional: true

asserts:
- ${ modulation in ('adaptive', 'qpsk', '16qam', '64qam', '256qam') }
- ${ len(max_power_dbm) in (1, frame.candidates) }
- ${ (0 if lockstep else 1) <= lead_slots <= 1000 and slots >= 0 }
- ${ 1 <= startup_bits <= 12 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.ofdm_base_station(
            ${frame},
            lead_slots=${lead_slots}, modulation=${modulation}, max_power_dbm=${max_power_dbm},
            slots=${slots}, target_bler=${target_bler}, rate_adaptation=${rate_adaptation},
            align_users=${align_users}, startup_bits=${startup_bits}, lockstep=${lockstep},
            feedback_delay_slots=${feedback_delay_slots}, timeout_ms=${timeout_ms},
            sample_rate=${sample_rate},
        )

documentation: |-
    The MAC alone, for a base station that you build from separate blocks; Base Station is the \
    whole. It sends each user a grant for every slot of a coded link, and takes no samples. It \
    shares the OFDM Transmitter's settings.

    Frame: the ID of an OFDM Frame.
    Lead: how far ahead of the received samples slots are granted. It must cover the network and \
    both radios' delays, and be at most half a second. In lockstep, 0 is no limit.
    Lockstep: each slot waits for its allocation, and for the feedback of Feedback Delay slots \
    before (0 takes 3). Set it on the scheduler too.
    Sample Rate: User Terminals learns it from the grants.
    Stop After: 0 runs for ever.

    allocation (message in): from the scheduler.
    clock (message in): from the Slot Framer.
    feedback (message in): the Slot Decoder's status and feedback. Or the OFDM Receiver's status, \
    and the feedback of Payload Files or of every candidate's Payload Decoder.
    grant (message out): one for each candidate and slot. Connect it to User Terminals or a Grant Sink.
    committed (message out): what each slot uses. Connect it to the Slot Framer.

file_format: 1
