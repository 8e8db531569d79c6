# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_hybrid_receiver
label: Hybrid Receiver
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: '96'
-   id: chains
    label: RF Chains
    dtype: int
    default: '32'
-   id: streams
    label: Streams
    dtype: int
    default: '16'
-   id: phases
    label: Phases (rad)
    dtype: raw
    default: '[]'
    hide: ${ 'none' if hasattr(phases, '__len__') and len(phases) else 'part' }
-   id: bits
    label: Bits
    dtype: int_vector
    default: '3'
    hide: part
-   id: quantizer
    label: Quantizer
    dtype: string
    default: lloyd-max
    options: [lloyd-max, uniform, additive-noise]
    option_labels: [Lloyd-Max, Uniform, Additive noise model]
    hide: part
-   id: weights
    label: Weights
    dtype: raw
    default: '[]'
    hide: ${ 'none' if hasattr(weights, '__len__') and len(weights) else 'part' }
-   id: phase_bits
    label: Phase Shifter Bits
    dtype: int
    default: '0'
    hide: ${ 'none' if phase_bits else 'part' }
-   id: input_type
    label: Input Type
    dtype: enum
    default: fc32
    options: [fc32, sc16]
    option_labels: [Complex float32, Complex int16]
    hide: part
-   id: level_dbm
    label: Level (dBm)
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if len(level_dbm) else 'part' }
-   id: remove_dc
    label: Remove DC
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if remove_dc else 'part' }
-   id: threads
    label: Threads
    category: Advanced
    dtype: int
    default: '0'
    hide: part
-   id: window
    label: Gain Window (samples)
    category: Advanced
    dtype: int
    default: '1024'
    hide: part
-   id: causal_gain
    label: Gain From
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [This window, The window before]
    hide: ${ 'none' if causal_gain else 'part' }
-   id: length_tag
    label: Length Tag Key
    category: Advanced
    dtype: string
    default: packet_len
    hide: part
-   id: seed
    label: Seed
    category: Advanced
    dtype: int
    default: '0'
    hide: part
-   id: adc_enob
    label: Effective Bits
    category: Hardware
    dtype: raw
    default: '[]'
    hide: part
-   id: adc_power_mw
    label: Converter Power (mW)
    category: Hardware
    dtype: raw
    default: '[]'
    hide: part
-   id: distortion
    label: Distortion
    category: Hardware
    dtype: enum
    default: None
    options: [None, exact, paper]
    option_labels: [The allocation's, Exact, The paper's formula]
    hide: part
-   id: shifter_states
    label: Shifter States
    category: Hardware
    dtype: raw
    default: '[]'
    hide: part

inputs:
-   domain: stream
    dtype: ${ input_type }
    vlen: ${ antennas }
-   domain: message
    id: allocation
    optional: true
-   domain: message
    id: csi
    optional: true
-   domain: message
    id: control
    optional: true

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ streams }

asserts:
- ${ 1 <= antennas <= 1024 }
- ${ 1 <= chains <= min(antennas, 256) }
- ${ 1 <= streams <= chains }
- ${ 0 <= phase_bits <= 16 }
- ${ len(bits) in (1, chains) }
- ${ 0 <= min(bits) and max(bits) <= 12 }
- ${ quantizer in ('lloyd-max', 'uniform', 'additive-noise') }
- ${ len(level_dbm) in (0, 1, chains) }
- ${ 0 <= threads <= 64 }
- ${ window >= 1 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.hybrid_receiver(
            ${antennas}, ${chains}, ${streams},
            threads=${threads}, phase_bits=${phase_bits}, input_type='${input_type}',
            level_dbm=${level_dbm or '[]'}, window=${window}, seed=${seed}, remove_dc=${remove_dc},
            length_tag=${length_tag}, causal_gain=${causal_gain}, phases=${phases or '[]'},
            bits=${bits}, quantizer=${quantizer}, weights=${weights or '[]'},
            adc_enob=${adc_enob or '[]'}, adc_power_mw=${adc_power_mw or '[]'},
            distortion=${'None' if str(distortion) == 'None' else repr(str(distortion))},
            shifter_states=${shifter_states or '[]'},
        )
    callbacks:
    - set_phases(${phases or '[]'})
    - set_bits(${bits})
    - set_quantizer(${quantizer})
    - set_weights(${weights or '[]'})
    - set_level_dbm(${level_dbm or '[]'})

documentation: |-
    Analog Combiner, AR-ADC and MMSE Beamformer in one block. Use it for speed with a large \
    array. Its rounding errors stay 10 dB under the deepest ADC's distortion.

    Threads: 0 for one on each core, up to 8. The output is the same for any number.
    The other parameters are those of the three blocks. Phases, Bits, Quantizer and Weights may \
    change while running, and hold until the next allocation.

    in: a vector of Antennas.
    out: a vector of Streams. Element i carries the symbols of the allocation's users[i]. All are 0 \
    until there are weights.
    allocation (message in): sets the phases, bits and weights. Leave it unconnected where a \
    block upstream writes allocation tags.
    csi (message in): computes the MMSE weights for that channel, with a scheduler or without.
    control (message in): a dictionary or one pair, with phases, bits, quantizer, level_dbm or \
    weights.

    Tags obeyed: allocation, phases, bits, segment, slot, tx_sob, tx_eob and the length tag.
    Tags written: allocation, phases and bits, where the three blocks write them.

file_format: 1
