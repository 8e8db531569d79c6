# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_scheduler
label: P-BSCA Scheduler
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: frame
    label: Coded Link's Frame
    dtype: raw
    default: None
    hide: part
-   id: lead_slots
    label: MAC's Lead (slots)
    dtype: int
    default: '0'
    hide: ${ 'part' if frame else 'all' }
-   id: antennas
    label: Antennas
    dtype: int
    default: '96'
    hide: ${ 'all' if frame else 'none' }
-   id: chains
    label: RF Chains
    dtype: int
    default: '32'
    hide: ${ 'all' if frame else 'none' }
-   id: candidates
    label: Candidates
    dtype: int
    default: '40'
    hide: ${ 'all' if frame else 'none' }
-   id: streams
    label: Streams
    dtype: int
    default: '16'
    hide: ${ 'all' if frame else 'none' }
-   id: avg_bits
    label: Average Bits
    dtype: real
    default: '3'
    hide: ${ 'none' if not (adc_budget_w or receiver_budget_w) else 'all' }
-   id: max_power_dbm
    label: Max Power (dBm)
    dtype: real_vector
    default: '10'
-   id: algorithm
    label: Algorithm
    dtype: string
    default: pbsca
    options: [pbsca, pbsca-plain, sa, ua, rs, strongest, best-uniform, sa-plain, ua-plain, rs-plain]
    option_labels: [P-BSCA, P-BSCA as published, Smoothed lp norm (SA), Uniform bits (UA), Random users (RS), Strongest users, Best uniform receiver, SA as published, UA as published, RS as published]
-   id: fairness_slots
    label: Fairness (slots)
    dtype: real
    default: '0'
    hide: ${ 'none' if fairness_slots else 'part' }
-   id: deadline_ms
    label: Deadline (ms)
    dtype: real
    default: '0'
    hide: ${ 'none' if deadline_ms else 'part' }
-   id: lockstep
    label: Lockstep
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if lockstep else 'part' }
-   id: delay_slots
    label: Delay (slots)
    dtype: int
    default: '0'
    hide: ${ 'none' if delay_slots else 'part' }
-   id: min_bits
    label: Min Bits
    category: ADCs
    dtype: int_vector
    default: '1'
    hide: part
-   id: max_bits
    label: Max Bits
    category: ADCs
    dtype: int_vector
    default: '8'
    hide: part
-   id: quantizer
    label: Quantizer
    category: ADCs
    dtype: string
    default: lloyd-max
    options: [lloyd-max, uniform, additive-noise]
    option_labels: [Lloyd-Max, Uniform, Additive noise model]
    hide: part
-   id: distortion
    label: Distortion Model
    category: ADCs
    dtype: string
    default: exact
    options: [exact, paper]
    option_labels: [The quantizer's own, The paper's formula]
    hide: part
-   id: adc_budget_w
    label: Power Budget (W)
    category: ADCs
    dtype: real
    default: '0'
    hide: ${ 'none' if adc_budget_w else 'part' }
-   id: adc_fom_fj
    label: Figure of Merit (fJ/step)
    category: ADCs
    dtype: real
    default: '500'
    hide: part
-   id: adc_enob
    label: Effective Bits
    category: ADCs
    dtype: raw
    default: '[]'
    hide: part
-   id: adc_power_mw
    label: Converter Power (mW)
    category: ADCs
    dtype: raw
    default: '[]'
    hide: part
-   id: sample_rate
    label: Sample Rate (Hz)
    category: ADCs
    dtype: real
    default: 10e6
    hide: part
-   id: receiver_budget_w
    label: Receiver Budget (W)
    category: Power
    dtype: real
    default: '0'
    hide: ${ 'none' if receiver_budget_w else 'part' }
-   id: amplifier_power_mw
    label: Amplifier (mW)
    category: Power
    dtype: real
    default: '20'
    hide: part
-   id: shifter_power_mw
    label: Phase Shifter (mW)
    category: Power
    dtype: real
    default: '30'
    hide: part
-   id: chain_power_mw
    label: RF Chain (mW)
    category: Power
    dtype: real
    default: '40'
    hide: part
-   id: phase_bits
    label: Phase Shifter Bits
    category: Combiner
    dtype: int
    default: '0'
    hide: ${ 'all' if frame else 'part' }
-   id: wiring
    label: Wiring
    category: Combiner
    dtype: string
    default: full
    options: [full, subarray]
    option_labels: [Fully connected, Subarrays]
    hide: ${ 'all' if frame else 'part' }
-   id: codebook
    label: Codebook
    category: Combiner
    dtype: raw
    default: '[]'
    hide: ${ 'all' if frame else 'part' }
-   id: codebook_amplitudes
    label: Codebook Amplitudes
    category: Combiner
    dtype: raw
    default: '[]'
    hide: part
-   id: shifter_states
    label: Shifter States
    category: Combiner
    dtype: raw
    default: '[]'
    hide: part
-   id: digital_combiner
    label: Digital Combiner
    category: Combiner
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: user_weights
    label: User Weights
    category: Advanced
    dtype: real_vector
    default: '1'
    hide: part
-   id: exact_streams
    label: Exactly That Many Streams
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: power_floor
    label: Power Floor (fraction)
    category: Advanced
    dtype: real
    default: '0.01'
    hide: ${ 'part' if exact_streams else 'all' }
-   id: max_sinr_db
    label: Max SINR (dB)
    category: Advanced
    dtype: real
    default: 1e999
    hide: part
-   id: min_sinr_db
    label: Min SINR (dB)
    category: Advanced
    dtype: raw
    default: -1e999
    hide: part
-   id: soundings
    label: Soundings Kept
    category: Advanced
    dtype: int
    default: '16'
    hide: part
-   id: target_ber
    label: Target BER
    category: Advanced
    dtype: real
    default: 1e-3
    hide: part
-   id: warm_start
    label: Warm Start
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: penalty_start
    label: First Penalty
    category: Advanced
    dtype: real
    default: 1e-3
    hide: part
-   id: penalty_growth
    label: Penalty Growth
    category: Advanced
    dtype: real
    default: '1.8'
    hide: part
-   id: inner_iterations
    label: Inner Iterations
    category: Advanced
    dtype: int
    default: '100'
    hide: part
-   id: outer_iterations
    label: Outer Iterations
    category: Advanced
    dtype: int
    default: '60'
    hide: part
-   id: penalty_tolerance
    label: Penalty Tolerance
    category: Advanced
    dtype: real
    default: 1e-3
    hide: part
-   id: seed
    label: Seed
    category: Advanced
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: message
    id: csi
    optional: true
-   domain: message
    id: control
    optional: true

outputs:
-   domain: message
    id: allocation
    optional: true
-   domain: message
    id: status
    optional: true

asserts:
- ${ frame is not None or 1 <= antennas <= 1024 }
- ${ frame is not None or 1 <= chains <= 256 }
- ${ frame is not None or 1 <= candidates <= 4096 }
- ${ frame is not None or 1 <= streams <= chains <= antennas }
- ${ not exact_streams or (frame.streams if frame else streams) <= (frame.candidates if frame else candidates) }
- ${ len(max_power_dbm) in (1, frame.candidates if frame else candidates) }
- ${ len(user_weights) in (1, frame.candidates if frame else candidates) }
- ${ len(min_bits) in (1, frame.chains if frame else chains) and len(max_bits) in (1, frame.chains if frame else chains) }
- ${ 0 <= min(min_bits) <= min(max_bits) and max(min_bits) <= max(max_bits) <= 12 }
- ${ adc_budget_w > 0 or receiver_budget_w > 0 or algorithm == 'best-uniform' or avg_bits >= sum(min_bits) / len(min_bits) }
- ${ not (adc_budget_w > 0 and receiver_budget_w > 0) }
- ${ 1 <= soundings <= 64 }
- ${ fairness_slots == 0 or fairness_slots >= 1 }
- ${ deadline_ms >= 0 }
- ${ 0 <= delay_slots <= 1000 }
- ${ 0 <= phase_bits <= 16 }
- ${ algorithm in ('pbsca', 'pbsca-plain', 'sa', 'ua', 'rs', 'strongest', 'best-uniform', 'sa-plain', 'ua-plain', 'rs-plain') }
- ${ quantizer in ('lloyd-max', 'uniform', 'additive-noise') }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.scheduler(
        % if frame():
            ${frame}, ${lead_slots},
        % else:
            ${antennas}, ${chains}, ${candidates}, ${streams},
            phase_bits=${phase_bits}, wiring=${wiring}, codebook=${codebook},
        % endif
            avg_bits=${avg_bits}, max_power_dbm=${max_power_dbm}, algorithm=${algorithm},
            fairness_slots=${fairness_slots}, deadline_ms=${deadline_ms}, lockstep=${lockstep},
            delay_slots=${delay_slots}, min_bits=${min_bits}, max_bits=${max_bits},
            quantizer=${quantizer}, distortion=${distortion}, adc_budget_w=${adc_budget_w},
            adc_fom_fj=${adc_fom_fj}, sample_rate=${sample_rate},
            digital_combiner=${digital_combiner},
            user_weights=${user_weights}, exact_streams=${exact_streams},
            power_floor=${power_floor}, target_ber=${target_ber}, warm_start=${warm_start},
            penalty_start=${penalty_start}, penalty_growth=${penalty_growth}, seed=${seed},
            max_sinr_db=${max_sinr_db}, min_sinr_db=${min_sinr_db},
            soundings=${soundings}, receiver_budget_w=${receiver_budget_w},
            amplifier_power_mw=${amplifier_power_mw}, shifter_power_mw=${shifter_power_mw},
            chain_power_mw=${chain_power_mw}, inner_iterations=${inner_iterations},
            outer_iterations=${outer_iterations}, penalty_tolerance=${penalty_tolerance},
            adc_enob=${adc_enob}, adc_power_mw=${adc_power_mw}, shifter_states=${shifter_states},
            codebook_amplitudes=${codebook_amplitudes},
        )
    callbacks:
    - set_streams(${frame + '.streams' if frame() else streams})
    - set_avg_bits(${avg_bits})
    - set_max_power_dbm(${max_power_dbm})
    - set_algorithm(${algorithm})
    - set_fairness_slots(${fairness_slots})
    - set_deadline_ms(${deadline_ms})
    - set_delay_slots(${delay_slots})
    - set_min_bits(${min_bits})
    - set_max_bits(${max_bits})
    - set_quantizer(${quantizer})
    - set_distortion(${distortion})
    - set_adc_budget_w(${adc_budget_w})
    - set_adc_fom_fj(${adc_fom_fj})
    - set_sample_rate(${sample_rate})
    - set_phase_bits(${phase_bits})
    - set_wiring(${wiring})
    - set_digital_combiner(${digital_combiner})
    - set_user_weights(${user_weights})
    - set_exact_streams(${exact_streams})
    - set_power_floor(${power_floor})
    - set_target_ber(${target_ber})
    - set_warm_start(${warm_start})
    - set_penalty_start(${penalty_start})
    - set_penalty_growth(${penalty_growth})
    - set_inner_iterations(${inner_iterations})
    - set_outer_iterations(${outer_iterations})
    - set_penalty_tolerance(${penalty_tolerance})
    - set_seed(${seed})
    - set_max_sinr_db(${max_sinr_db})
    - set_min_sinr_db(${min_sinr_db})
    # In a callback, GRC would rename a keyword that has the name of a variable.
    - configure(**dict([${'' if frame() else '("codebook", ' + codebook + '), '}("codebook_amplitudes", ${codebook_amplitudes})]))
    - set_shifter_states(${shifter_states})
    - set_adc_enob(${adc_enob})
    - set_adc_power_mw(${adc_power_mw})
    - set_soundings(${soundings})
    - set_receiver_budget_w(${receiver_budget_w})
    - set_amplifier_power_mw(${amplifier_power_mw})
    - set_shifter_power_mw(${shifter_power_mw})
    - set_chain_power_mw(${chain_power_mw})

documentation: |-
    Configures the link. From channel state (csi) it computes an allocation: who transmits and at what power, the analog phases, \
    the bits of each chain, and the beamformer's weights.

    Every setting may change while running, except Antennas, RF Chains, Candidates and Lockstep. \
    Max Power, User Weights, Min Bits, Max Bits and Min SINR take one value for all, or one each.

    Coded Link's Frame: the ID of an OFDM Frame, or None. It gives the sizes, the wiring, the phase \
    bits and the codebook. Delay and Max SINR, at their defaults, then follow from the link and \
    from the Lead of MAC Grants (0 for 4).
    Streams: the most users to schedule. Keep it within the beamformer's Streams.
    Fairness: be proportionally fair over about this many slots; 0 for the best sum rate.
    Deadline: the time allowed for a solve. With 0 there is no limit, and the answer is \
    deterministic.
    Lockstep: solve every csi in turn. Set it on the transmitter too, so that the stream waits. \
    Otherwise only the newest csi is solved, while the stream goes on.
    Delay: the answer to the csi of slot n is for slot n + Delay.
    Power Budget: if positive, this limits the bits and Average Bits does not.
    Min Bits: 0 lets the scheduler switch a chain off.
    Receiver Budget: if positive, limits the power of the amplifiers, phase shifters, chains and ADCs together.
    Codebook: if not empty, each chain takes one of these beams. Each is a list of phases in \
    radians, for all antennas or for one subarray. For a taper, give complex weights, or Codebook Amplitudes too.
    Effective Bits, Converter Power: lists from the ADCs' data sheet, for the depths 1, 2 and so on. Empty for ideal ones.
    Shifter States: the complex response of a phase shifter in each of its states, as measured. Empty for ideal ones.
    Max SINR: no power or bits are spent beyond it. Min SINR: no user is scheduled below it, \
    unless it is the only one. 1e999 is Python's infinity, and so no limit.
    Soundings Kept: how many recent soundings to average over when users move.
    Digital Combiner: let the allocation carry the paper's F, for the block of that name.
    Target BER: uncoded; sets each user's bits per symbol under adaptive QAM.

    csi (message in): from the Uplink Channel or the OFDM Receiver.
    control (message in): a dictionary or one pair of settings by name, such as avg_bits.
    allocation (message out): for the transmitter, which passes it down the chain as a tag.
    status (message out): after each solve, its solve_ms and sum_rate, and the counts solved, \
    skipped, late and refused.

file_format: 1
