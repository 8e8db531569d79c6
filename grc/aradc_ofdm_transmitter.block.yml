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
-   domain: message
    id: allocation
    optional: true
-   domain: message
    id: clock
    optional: true
    hide: ${ not lead_slots }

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
        )
    callbacks:
    - set_modulation(${modulation})
    - set_margin_db(${margin_db})
    - set_gain_db(${gain_db})

documentation: |-
    All candidates' OFDM signals, slot by slot, at the powers that the allocation grants.

    Frame: the ID of an OFDM Frame.
    Modulation: Adaptive QAM meets the Target BER at each user's predicted SINR less the Margin, \
    and never exceeds the allocation's bits per symbol.
    Payload: send the inputs instead of the test symbols that the Link Meter knows.
    Lockstep: start no slot before the scheduler has answered for it. Set it on the scheduler \
    too, with a delay of 2 slots.
    Start-up Power, Start-up Bits: until the first allocation. Give the scheduler's values.
    Gain: scales the output. For a radio keep the power plus the gain at -12 or less.
    Stop After: 0 runs for ever, or until every payload is sent.
    Lead: how far the block may run ahead of clock. 0 sets no limit.
    Modulation, Margin and Gain may change while running.

    in (with Payload): bytes, one stream per candidate. They wait while their user is not \
    scheduled.
    out: a vector of Candidates. A squared magnitude is in milliwatts.
    allocation (message in): from the scheduler. It applies at the slot that it names, or at the \
    next if it is late.
    clock (message in, with a Lead): from the Slot Framer.
    committed (message out): what each slot really uses. Connect it to the Slot Framer.

    Tags written: slot.

file_format: 1
