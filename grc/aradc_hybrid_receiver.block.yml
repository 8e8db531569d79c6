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
-   id: seed
    label: Seed
    category: Advanced
    dtype: int
    default: '0'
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

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ streams }

asserts:
- ${ 1 <= antennas <= 1024 }
- ${ 1 <= chains <= min(antennas, 256) }
- ${ 1 <= streams <= chains }
- ${ 0 <= phase_bits <= 16 }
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
        )
    callbacks:
    - set_level_dbm(${level_dbm or '[]'})

documentation: |-
    Analog Combiner, AR-ADC and MMSE Beamformer in one block. Use it for speed with a large \
    array. Its rounding errors stay 10 dB under the deepest ADC's distortion.

    Threads: 0 for one on each core, up to 8. The output is the same for any number.
    Phase Shifter Bits and Input Type are as in Analog Combiner. Level, Remove DC, Gain Window \
    and Seed are as in AR-ADC.

    in: a vector of Antennas.
    out: a vector of Streams. Element i carries the symbols of the allocation's users[i]. All are 0 \
    before the first allocation.
    allocation (message in): sets the phases, bits and weights. Leave it unconnected where a \
    block upstream writes allocation tags.
    csi (message in): replaces the weights with the MMSE filter for that channel.

    Tags obeyed: allocation, phases, bits, segment, slot.
    Tags written: allocation, phases and bits, where the three blocks write them.

file_format: 1
