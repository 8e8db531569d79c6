# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_ofdm_transmitter
label: OFDM Transmitter
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: frame
    hide: part
-   id: modulation
    label: Modulation
    dtype: string
    default: adaptive
    options: [adaptive, bpsk, qpsk, 16qam, 64qam, 256qam, gaussian]
    option_labels: [Adaptive QAM, BPSK, QPSK, 16-QAM, 64-QAM, 256-QAM, Gaussian]
-   id: code
    label: Code
    dtype: string
    default: none
    options: [none, ldpc]
    option_labels: [None, 5G NR LDPC]
-   id: payload
    label: Payload
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: lockstep
    label: Lockstep
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if lockstep else 'part' }
-   id: max_power_dbm
    label: Start-up Power (dBm)
    dtype: real_vector
    default: '10'
-   id: gain_db
    label: Gain (dB)
    dtype: real
    default: '0'
    hide: ${ 'none' if gain_db else 'part' }
-   id: slots
    label: Stop After (slots)
    dtype: int
    default: '0'
    hide: ${ 'none' if slots else 'part' }
-   id: lead_slots
    label: Lead (slots)
    dtype: int
    default: '0'
    hide: ${ 'none' if lead_slots else 'part' }
-   id: target_ber
    label: Target BER
    category: Advanced
    dtype: real
    default: 1e-6
    hide: part
-   id: margin_db
    label: Margin (dB)
    category: Advanced
    dtype: real
    default: '2'
    hide: part
-   id: target_bler
    label: Target Block Errors
    category: Advanced
    dtype: real
    default: '0.05'
    hide: ${ 'all' if code == 'none' else 'part' }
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
-   id: feedback_delay_slots
    label: Feedback Delay (slots)
    category: Advanced
    dtype: int
    default: '0'
    hide: ${ 'part' if lockstep else 'all' }
-   id: pdu_timeout_ms
    label: PDU Timeout (ms)
    category: Advanced
    dtype: real
    default: '1000'
    hide: ${ 'all' if code == 'none' else 'part' }
-   id: sample_rate
    label: Sample Rate
    category: Advanced
    dtype: real
    default: 1e7
    hide: ${ 'all' if code == 'none' else 'part' }
-   id: startup_bits
    label: Start-up Bits
    category: Advanced
    dtype: int
    default: '3'
    hide: part
-   id: timeout_ms
    label: Lockstep Timeout (ms)
    category: Advanced
    dtype: real
    default: '10000'
    hide: ${ 'part' if lockstep else 'all' }
-   id: seed
    label: Seed
    category: Advanced
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: byte
    multiplicity: ${ frame.candidates if payload else 1 }
    hide: ${ not payload }
    optional: ${ code != 'none' }
-   domain: message
    id: allocation
    optional: true
-   domain: message
    id: clock
    optional: true
    hide: ${ not lead_slots }
-   domain: message
    id: feedback
    optional: true
-   domain: message
    id: pdus
    multiplicity: ${ frame.candidates if payload and code != 'none' else 1 }
    optional: true
    hide: ${ not payload or code == 'none' }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ frame.candidates }
-   domain: message
    id: committed
    optional: true

asserts:
- ${ modulation in ('gaussian', 'adaptive', 'bpsk', 'qpsk', '16qam', '64qam', '256qam') }
- ${ not (payload and modulation == 'gaussian') }
- ${ code in ('none', 'ldpc') }
- ${ code == 'none' or modulation not in ('gaussian', 'bpsk') }
- ${ len(max_power_dbm) in (1, frame.candidates) }
- ${ 0 < target_ber <= 0.5 }
- ${ 1 <= startup_bits <= 12 }
- ${ slots >= 0 and lead_slots >= 0 and timeout_ms >= 0 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.ofdm_transmitter(
            ${frame},
            modulation=${modulation}, payload=${payload}, lockstep=${lockstep},
            max_power_dbm=${max_power_dbm}, gain_db=${gain_db}, slots=${slots},
            lead_slots=${lead_slots}, target_ber=${target_ber}, margin_db=${margin_db},
            startup_bits=${startup_bits}, timeout_ms=${timeout_ms}, seed=${seed},
            code=${code}, rate_adaptation=${rate_adaptation}, target_bler=${target_bler},
            feedback_delay_slots=${feedback_delay_slots}, pdu_timeout_ms=${pdu_timeout_ms},
            sample_rate=${sample_rate}, align_users=${align_users},
        )
    callbacks:
    - set_modulation(${modulation})
    - set_margin_db(${margin_db})
    - set_gain_db(${gain_db})

documentation: |-
    Generates all users' OFDM signals, slot by slot, at the powers that the allocation grants.

    Frame: the ID of an OFDM Frame.
    Code: with LDPC each user's bytes and PDUs arrive whole and in order. Each user that sends \
    needs a Payload Decoder, whose feedback comes back here.
    Modulation: Adaptive QAM follows each user's SINR. Uncoded, it meets the Target BER at that \
    SINR less the Margin. With a code, the rate is set so that first transmissions fail as often as \
    Target Block Errors says.
    Rate Adaptation: whether the feedback corrects the scheduler's predicted SINR.
    Align Users: whether users correct the timing and carrier errors that the receiver measures.
    Payload: send the inputs instead of test symbols or test bytes.
    Lockstep: start no slot before the scheduler has answered for it. Set it on the scheduler \
    too, with a delay of 2 slots.
    Feedback Delay: set it to one more than that delay, and a seed fixes the whole run.
    PDU Timeout: the air time, at the Sample Rate, after which a queued PDU is dropped.
    Start-up Power, Start-up Bits: until the first allocation. Give the scheduler's values.
    Gain: scales the output. On a radio 0 dBm is full scale, so keep the power plus the gain at -12 dBm or less.
    Stop After: 0 runs for ever, or until every source of bytes or PDUs has ended and all is sent.
    Lead: on a radio, how far the block may run ahead of the clock messages. 0 sets no limit.
    Modulation, Margin and Gain may change while running.

    in (with Payload): bytes, one stream per candidate. They wait while their user is not \
    scheduled.
    out: a vector of Candidates. A squared magnitude is in milliwatts.
    allocation (message in): from the scheduler. It applies at the slot that it names, or at the \
    next if it is late.
    clock (message in, with a Lead): from the Slot Framer.
    feedback (message in): the OFDM Receiver's status, and each Payload Decoder's feedback.
    pdus (messages in, with a Code and Payload): each candidate's PDUs of up to 65,536 bytes, such \
    as a Socket PDU or TUNTAP PDU block gives. A user is scheduled while it has something queued.
    committed (message out): what each slot really uses. Connect it to the Slot Framer.

    Tags written: slot.

file_format: 1
