# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_ar_adc
label: AR-ADC
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: chains
    label: RF Chains
    dtype: int
    default: '32'
-   id: bits
    label: Bits
    dtype: int_vector
    default: '3'
-   id: quantizer
    label: Quantizer
    dtype: string
    default: lloyd-max
    options: [lloyd-max, uniform, additive-noise]
    option_labels: [Lloyd-Max, Uniform, Additive noise model]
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

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ chains }
-   domain: message
    id: allocation
    optional: true
-   domain: message
    id: control
    optional: true

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ chains }

asserts:
- ${ 1 <= chains <= 256 }
- ${ len(bits) in (1, chains) }
- ${ 0 <= min(bits) and max(bits) <= 12 }
- ${ quantizer in ('lloyd-max', 'uniform', 'additive-noise') }
- ${ len(level_dbm) in (0, 1, chains) }
- ${ window >= 1 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.ar_adc(
            ${chains},
            bits=${bits}, quantizer=${quantizer}, level_dbm=${level_dbm or '[]'}, window=${window},
            seed=${seed}, remove_dc=${remove_dc}, length_tag=${length_tag},
            causal_gain=${causal_gain},
            adc_enob=${adc_enob or '[]'}, adc_power_mw=${adc_power_mw or '[]'},
            distortion=${'None' if str(distortion) == 'None' else repr(str(distortion))},
        )
    callbacks:
    - set_bits(${bits})
    - set_quantizer(${quantizer})
    - set_level_dbm(${level_dbm or '[]'})

documentation: |-
    Models ADCs whose bit depth can differ from chain to chain, and change while running. Each \
    chain's I and Q get 2^bits levels. The output is in the \
    input's units. A chain at 0 bits is off, and puts out zeros.

    Bits: 0 to 12, one depth for all or one per chain. Bits and Quantizer may change while \
    running, and hold until the next allocation.
    Level: the input power to scale for, one for all or one per chain. It may change while \
    running. [] turns on the AGC: the level is measured over each segment or slot, or over the Gain \
    Window where the stream has neither, and the output comes that much later. A burst's first and \
    last sample also end a window.
    Gain From: with the window before, as in hardware, no sample is held back, and a sudden rise \
    clips.
    Length Tag Key: the tag that gives a burst's length in samples; empty for none.
    Remove DC: takes away each chain's DC offset before its level is measured.
    Seed: fixes the noise of the additive noise model and of the Effective Bits.
    Effective Bits, Converter Power: lists from the ADCs' data sheet, for the depths 1, 2 and so \
    on. With [] the block behaves like the converters that the allocation was made for. The power \
    only serves adc_power_w().
    Distortion: that of the additive noise model. The other quantizers have their own.

    in, out: a vector of RF Chains. With one chain that is a plain complex stream.
    allocation (message in): sets the bits and the quantizer. Leave it unconnected where a block \
    upstream writes allocation tags.
    control (message in): a dictionary or one pair, with bits, quantizer or level_dbm.

    Tags obeyed: allocation, bits, segment, slot, tx_sob, tx_eob and the length tag.
    Tags written: bits, where they differ from the allocation's; front_end, where there is no \
    allocation, or one for other converters.

file_format: 1
