# SPDX-License-Identifier: GPL-3.0-or-later
# tools/grc_settings.py writes the parameters and the templates.
id: aradc_base_station
label: Base Station
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    hide: part
    default: frame
-   id: users
    label: Users
    dtype: raw
    hide: part
    default: None
-   id: pdu_ports
    label: PDU Ports
    dtype: enum
    hide: part
    default: none
    options: [none, each, shared]
    option_labels: [None, One for each of Users, One for all]
-   id: symbols
    label: Symbol Output
    dtype: bool
    hide: part
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 1e7
    hide: part
-   id: max_power_dbm
    label: Max Power (dBm)
    dtype: real_vector
    default: '10'
    hide: ${ 'part' if scheduler == 'replay' else 'none' }
-   id: avg_bits
    label: Average Bits
    dtype: real
    default: '3'
    hide: ${ 'all' if adc_budget_w or receiver_budget_w else 'none' if scheduler == 'internal' else 'part' }
-   id: scheduler
    label: Scheduler
    dtype: string
    hide: ${ 'part' if scheduler == 'internal' else 'none' }
    default: internal
    options: [internal, external, replay]
    option_labels: [Its own, Outside, 'None: replay']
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
-   id: lead_slots
    label: Lead (slots)
    category: Link
    dtype: int
    default: '0'
    hide: ${ 'none' if lead_slots else 'part' }
-   id: modulation
    label: Modulation
    category: Link
    dtype: string
    default: adaptive
    options: [adaptive, bpsk, qpsk, 16qam, 64qam, 256qam, gaussian]
    option_labels: [Adaptive QAM, BPSK (uncoded only), QPSK, 16-QAM, 64-QAM, 256-QAM, Gaussian (uncoded only)]
    hide: ${ 'part' if modulation == 'adaptive' else 'none' }
-   id: target_bler
    label: Target Block Errors
    category: Link
    dtype: real
    default: '0.05'
    hide: part
-   id: rate_adaptation
    label: Rate Adaptation
    category: Link
    dtype: string
    default: measured
    options: [measured, predicted]
    option_labels: [Measured SINR, Predicted SINR]
    hide: part
-   id: feedback_delay_slots
    label: Feedback Delay (slots)
    category: Link
    dtype: int
    default: '0'
    hide: ${ 'part' if lockstep else 'all' }
-   id: align_users
    label: Align Users
    category: Link
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: external_feedback
    label: External Feedback
    category: Link
    dtype: bool
    hide: part
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: timeout_ms
    label: Timeout (ms)
    category: Link
    dtype: real
    default: '10000'
    hide: part
-   id: antenna_ports
    label: A Port per Antenna
    category: Input
    dtype: bool
    hide: part
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: input_type
    label: Input Type
    category: Input
    dtype: enum
    default: fc32
    options: [fc32, sc16]
    option_labels: [Complex float32, Complex int16]
    hide: part
-   id: external_combiner
    label: External Combiner
    category: Input
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if external_combiner else 'part' }
-   id: framed
    label: Already Framed
    category: Input
    dtype: bool
    hide: part
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: remove_dc
    label: Remove DC
    category: Input
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: start_time_s
    label: Start Time (s)
    category: Input
    dtype: real
    default: '-1'
    hide: ${ 'none' if start_time_s >= 0 else 'part' }
-   id: offset
    label: Known Delay (samples)
    category: Input
    dtype: int
    default: '0'
    hide: ${ 'none' if offset else 'part' }
-   id: algorithm
    label: Algorithm
    category: Scheduler
    dtype: string
    default: pbsca
    options: [pbsca, pbsca-plain, sa, ua, rs, strongest, best-uniform, sa-plain, ua-plain, rs-plain]
    option_labels: [P-BSCA, P-BSCA as published, Smoothed lp norm (SA), Uniform bits (UA), Random users (RS), Strongest users, Best uniform receiver, SA as published, UA as published, RS as published]
    hide: ${ 'all' if scheduler != 'internal' else 'part' if algorithm == 'pbsca' else 'none' }
-   id: deadline_ms
    label: Deadline (ms)
    category: Scheduler
    dtype: real
    default: '0'
    hide: ${ 'all' if scheduler != 'internal' else 'none' if deadline_ms else 'part' }
-   id: delay_slots
    label: Delay (slots)
    category: Scheduler
    dtype: int
    default: '0'
    hide: ${ 'none' if delay_slots else 'part' }
-   id: fairness_slots
    label: Fairness (slots)
    category: Scheduler
    dtype: real
    default: '0'
    hide: ${ 'all' if scheduler != 'internal' else 'none' if fairness_slots else 'part' }
-   id: exact_streams
    label: Exactly That Many Streams
    category: Solver
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: power_floor
    label: Power Floor (fraction)
    category: Solver
    dtype: real
    default: '0.01'
    hide: ${ 'all' if scheduler != 'internal' else 'part' if exact_streams else 'all' }
-   id: user_weights
    label: User Weights
    category: Solver
    dtype: real_vector
    default: '1'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: min_bits
    label: Min Bits
    category: ADCs
    dtype: int_vector
    default: '1'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: max_bits
    label: Max Bits
    category: ADCs
    dtype: int_vector
    default: '8'
    hide: part
-   id: adc_budget_w
    label: Power Budget (W)
    category: ADCs
    dtype: real
    default: '0'
    hide: ${ 'all' if scheduler != 'internal' else 'none' if adc_budget_w else 'part' }
-   id: adc_fom_fj
    label: Figure of Merit (fJ/step)
    category: ADCs
    dtype: real
    default: '500'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: quantizer
    label: Quantizer
    category: ADCs
    dtype: string
    default: lloyd-max
    options: [lloyd-max, uniform, additive-noise]
    option_labels: [Lloyd-Max, Uniform, Additive noise model]
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: distortion
    label: Distortion Model
    category: ADCs
    dtype: string
    default: exact
    options: [exact, paper]
    option_labels: [The quantizer's own, The paper's formula]
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: digital_combiner
    label: Digital Combiner
    category: Combiner
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: target_ber
    label: Target BER
    category: Solver
    dtype: real
    default: '0.001'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: penalty_start
    label: First Penalty
    category: Solver
    dtype: real
    default: '0.001'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: penalty_growth
    label: Penalty Growth
    category: Solver
    dtype: real
    default: '1.8'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: seed
    label: Seed
    category: Solver
    dtype: int
    default: '0'
    hide: part
-   id: max_sinr_db
    label: Max SINR (dB)
    category: Solver
    dtype: real
    default: 1e999
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: min_sinr_db
    label: Min SINR (dB)
    category: Solver
    dtype: raw
    default: -1e999
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: amplifier_power_mw
    label: Amplifier (mW)
    category: Power
    dtype: real
    default: '20'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: shifter_power_mw
    label: Phase Shifter (mW)
    category: Power
    dtype: real
    default: '30'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: chain_power_mw
    label: RF Chain (mW)
    category: Power
    dtype: real
    default: '40'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: receiver_budget_w
    label: Receiver Budget (W)
    category: Power
    dtype: real
    default: '0'
    hide: ${ 'all' if scheduler != 'internal' else 'none' if receiver_budget_w else 'part' }
-   id: inner_iterations
    label: Inner Iterations
    category: Solver
    dtype: int
    default: '100'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: outer_iterations
    label: Outer Iterations
    category: Solver
    dtype: int
    default: '60'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: penalty_tolerance
    label: Penalty Tolerance
    category: Solver
    dtype: real
    default: '0.001'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: adc_enob
    label: Effective Bits
    category: ADCs
    dtype: raw
    default: '[]'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: adc_power_mw
    label: Converter Power (mW)
    category: ADCs
    dtype: raw
    default: '[]'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: shifter_states
    label: Shifter States
    category: Combiner
    dtype: raw
    default: '[]'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: codebook_amplitudes
    label: Codebook Amplitudes
    category: Combiner
    dtype: raw
    default: '[]'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: warm_start
    label: Warm Start
    category: Solver
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: soundings
    label: Soundings Kept
    category: Solver
    dtype: int
    default: '16'
    hide: ${ 'all' if scheduler != 'internal' else 'part' }
-   id: threads
    label: Threads
    category: Advanced
    dtype: int
    default: '1'
    hide: part

inputs:
-   domain: stream
    dtype: ${ input_type }
    vlen: ${ 1 if antenna_ports else frame.chains if external_combiner or framed else frame.antennas }
    multiplicity: ${ 1 if not antenna_ports else frame.chains if external_combiner or framed else frame.antennas }
-   domain: message
    id: control
    optional: true
    hide: ${ scheduler != 'internal' }
-   domain: message
    id: allocation
    optional: true
    hide: ${ scheduler != 'external' }
-   domain: message
    id: committed
    optional: true
    hide: ${ scheduler != 'replay' or framed }
-   domain: message
    id: feedback
    optional: true
    hide: ${ scheduler == 'replay' or not external_feedback }
-   domain: message
    id: clock
    optional: true
    hide: ${ scheduler == 'replay' or not framed }

# GRC numbers hidden ports too, so without users the first output is the symbols.
outputs:
-   domain: stream
    dtype: ${ 'byte' if users is None or len(users) else 'complex' }
    vlen: ${ 1 if users is None or len(users) else frame.streams }
    multiplicity: ${ frame.candidates if users is None else len(users) }
    optional: ${ users is None or len(users) > 0 }
    hide: ${ users is not None and len(users) == 0 and not symbols }
-   domain: stream
    label: symbols
    dtype: complex
    vlen: ${ frame.streams }
    hide: ${ not symbols or users is not None and len(users) == 0 }
-   domain: message
    id: pdus
    multiplicity: ${ 1 if pdu_ports != 'each' else frame.candidates if users is None else len(users) }
    optional: true
    hide: ${ pdu_ports == 'none' or pdu_ports == 'each' and (frame.candidates if users is None else len(users)) < 2 }
-   domain: message
    id: pdus0
    optional: true
    hide: ${ pdu_ports != 'each' or (frame.candidates if users is None else len(users)) != 1 }
-   domain: message
    id: status
    optional: true
-   domain: message
    id: committed
    optional: true
    hide: ${ scheduler == 'replay' }
-   domain: message
    id: clock
    optional: true
    hide: ${ framed }
-   domain: message
    id: timing
    optional: true
    hide: ${ not framed }
-   domain: message
    id: csi
    optional: true
-   domain: message
    id: deliveries
    optional: true
    hide: ${ not external_feedback }
-   domain: message
    id: grant
    optional: true
    hide: ${ scheduler == 'replay' }

asserts:
- ${ users is None or len(set(users) & set(range(frame.candidates))) == len(users) }
- ${ modulation in ('adaptive', 'qpsk', '16qam', '64qam', '256qam') }
- ${ len(max_power_dbm) in (1, frame.candidates) }
- ${ input_type == 'fc32' or not (framed or external_combiner) }
- ${ sample_rate > 0 and slots >= 0 and 0 <= lead_slots <= 1000 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.base_station(
            ${frame}, ${users},
            exact_streams=${exact_streams}, power_floor=${power_floor},
            max_power_dbm=${max_power_dbm}, user_weights=${user_weights}, avg_bits=${avg_bits},
            min_bits=${min_bits}, max_bits=${max_bits}, adc_budget_w=${adc_budget_w},
            adc_fom_fj=${adc_fom_fj}, sample_rate=${sample_rate}, quantizer=${quantizer},
            distortion=${distortion}, digital_combiner=${digital_combiner},
            target_ber=${target_ber}, algorithm=${algorithm}, deadline_ms=${deadline_ms},
            penalty_start=${penalty_start}, penalty_growth=${penalty_growth}, seed=${seed},
            max_sinr_db=${max_sinr_db}, min_sinr_db=${min_sinr_db},
            amplifier_power_mw=${amplifier_power_mw}, shifter_power_mw=${shifter_power_mw},
            chain_power_mw=${chain_power_mw}, receiver_budget_w=${receiver_budget_w},
            inner_iterations=${inner_iterations}, outer_iterations=${outer_iterations},
            penalty_tolerance=${penalty_tolerance}, adc_enob=${adc_enob},
            adc_power_mw=${adc_power_mw}, shifter_states=${shifter_states},
            codebook_amplitudes=${codebook_amplitudes}, lockstep=${lockstep},
            delay_slots=${delay_slots}, fairness_slots=${fairness_slots}, warm_start=${warm_start},
            soundings=${soundings}, scheduler=${scheduler}, slots=${slots},
            lead_slots=${lead_slots}, modulation=${modulation}, target_bler=${target_bler},
            rate_adaptation=${rate_adaptation}, feedback_delay_slots=${feedback_delay_slots},
            align_users=${align_users}, external_feedback=${external_feedback},
            timeout_ms=${timeout_ms}, antenna_ports=${antenna_ports}, input_type='${input_type}',
            external_combiner=${external_combiner}, framed=${framed}, remove_dc=${remove_dc},
            start_time_s=${start_time_s}, offset=${offset}, symbols=${symbols}, threads=${threads},
        )
    callbacks:
    - self.${id}.scheduler and self.${id}.scheduler.set_avg_bits(${avg_bits})
    - self.${id}.scheduler and self.${id}.scheduler.set_max_power_dbm(${max_power_dbm})
    - self.${id}.scheduler and self.${id}.scheduler.set_algorithm(${algorithm})
    - self.${id}.scheduler and self.${id}.scheduler.set_fairness_slots(${fairness_slots})
    - self.${id}.scheduler and self.${id}.scheduler.set_deadline_ms(${deadline_ms})
    - self.${id}.scheduler and self.${id}.scheduler.set_min_bits(${min_bits})
    - self.${id}.scheduler and self.${id}.scheduler.set_max_bits(${max_bits})
    - self.${id}.scheduler and self.${id}.scheduler.set_quantizer(${quantizer})
    - self.${id}.scheduler and self.${id}.scheduler.set_distortion(${distortion})
    - self.${id}.scheduler and self.${id}.scheduler.set_adc_budget_w(${adc_budget_w})
    - self.${id}.scheduler and self.${id}.scheduler.set_adc_fom_fj(${adc_fom_fj})
    - self.${id}.scheduler and self.${id}.scheduler.set_digital_combiner(${digital_combiner})
    - self.${id}.scheduler and self.${id}.scheduler.set_user_weights(${user_weights})
    - self.${id}.scheduler and self.${id}.scheduler.set_exact_streams(${exact_streams})
    - self.${id}.scheduler and self.${id}.scheduler.set_power_floor(${power_floor})
    - self.${id}.scheduler and self.${id}.scheduler.set_target_ber(${target_ber})
    - self.${id}.scheduler and self.${id}.scheduler.set_warm_start(${warm_start})
    - self.${id}.scheduler and self.${id}.scheduler.set_penalty_start(${penalty_start})
    - self.${id}.scheduler and self.${id}.scheduler.set_penalty_growth(${penalty_growth})
    - self.${id}.scheduler and self.${id}.scheduler.set_inner_iterations(${inner_iterations})
    - self.${id}.scheduler and self.${id}.scheduler.set_outer_iterations(${outer_iterations})
    - self.${id}.scheduler and self.${id}.scheduler.set_penalty_tolerance(${penalty_tolerance})
    - self.${id}.scheduler and self.${id}.scheduler.set_max_sinr_db(${max_sinr_db})
    - self.${id}.scheduler and self.${id}.scheduler.set_min_sinr_db(${min_sinr_db})
    - self.${id}.scheduler and self.${id}.scheduler.set_shifter_states(${shifter_states})
    - self.${id}.scheduler and self.${id}.scheduler.set_adc_enob(${adc_enob})
    - self.${id}.scheduler and self.${id}.scheduler.set_adc_power_mw(${adc_power_mw})
    - self.${id}.scheduler and self.${id}.scheduler.set_soundings(${soundings})
    - self.${id}.scheduler and self.${id}.scheduler.set_receiver_budget_w(${receiver_budget_w})
    - self.${id}.scheduler and self.${id}.scheduler.set_amplifier_power_mw(${amplifier_power_mw})
    - self.${id}.scheduler and self.${id}.scheduler.set_shifter_power_mw(${shifter_power_mw})
    - self.${id}.scheduler and self.${id}.scheduler.set_chain_power_mw(${chain_power_mw})

documentation: |-
    The whole base station of the coded link, from the antennas to every user's bytes. It holds a \
    Slot Framer with the combiner and the ADCs, a Slot Decoder, a P-BSCA Scheduler and the MAC \
    Grants block, whose help explains the settings that are not listed here. Only grant must be \
    connected.

    Frame: the ID of an OFDM Frame, which gives every size.
    Users: the candidates that have ports, as a list; None for all. The others are decoded too.
    Sample Rate: the radio's or the simulated channel's.
    Scheduler: Outside answers csi on allocation. In a replay, committed says what was sent.
    Lockstep: for simulations. Each slot waits for the scheduler, so a run can be repeated exactly.
    Stop After: 0 runs until the users' inputs have ended.
    Lead: how far the grants may run ahead of the samples. 0 takes 4, or in lockstep no limit.
    Delay, Feedback Delay, Max SINR: at their defaults they follow from the link.
    External Feedback: acknowledge a block only once its delivery has come back on feedback.
    External Combiner: the input holds the chains of real phase shifters.
    Already Framed: the input has passed a Slot Framer, a combiner and ADCs outside.
    The scheduler's settings may change while running, except Sample Rate, Delay, Seed and Lockstep.

    in: a vector of Antennas, or a port for each. With External Combiner or Already Framed, of RF Chains.
    out: the bytes of each of Users, intact and in order. The last ones, or all, may stay open.
    symbols (with Symbol Output): a vector of Streams, for the Link Dashboard's constellations.
    grant (message out): for User Terminals, or for a Grant Sink.
    pdus0, pdus1... (message out): the PDUs of each of Users. pdus has those of all candidates.
    status (message out): each slot's lock, SINRs, decoded blocks and bytes, for the Link Dashboard.
    committed (message out): what each slot uses, for the Link Dashboard, a SigMF Sink or Phase \
    Shifter Control. In a replay it is an input, from the SigMF Source.
    clock (message out): the slot that the input has reached, for Phase Shifter Control. With \
    Already Framed it is an input, and timing (message out) goes to that Slot Framer.
    csi (message out), allocation (message in): for a scheduler outside.
    deliveries (message out), feedback (message in): for Payload Files.
    control (message in): settings for its own scheduler, by name.

file_format: 1
