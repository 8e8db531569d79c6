# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_analog_combiner
label: Analog Combiner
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
-   id: phases
    label: Phases (rad)
    dtype: raw
    default: '[]'
    hide: ${ 'none' if hasattr(phases, '__len__') and len(phases) else 'part' }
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
-   id: threads
    label: Threads
    category: Advanced
    dtype: int
    default: '1'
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
    id: control
    optional: true

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ chains }

asserts:
- ${ 1 <= antennas <= 1024 }
- ${ 1 <= chains <= 256 }
- ${ chains <= antennas }
- ${ 0 <= phase_bits <= 16 }
- ${ threads >= 1 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.analog_combiner(
            ${antennas}, ${chains}, ${threads}, ${phase_bits}, '${input_type}',
            phases=${phases or '[]'},
            shifter_states=${shifter_states or '[]'},
        )
    callbacks:
    - set_phases(${phases or '[]'})

documentation: |-
    Models the phase shifters that combine the antennas into the RF chains: \
    out = Phi^H in, where Phi = exp(j phases). A chain \
    of 0 bits is off, and puts out 0.

    Phases: Antennas x RF Chains, or [] for DFT beams. They may change while running, and hold \
    until the next allocation.
    Phase Shifter Bits: phases are rounded to 2^bits steps; 0 leaves them as they are. Give the \
    scheduler the same.
    Shifter States: the entry of Phi in each state of a phase shifter, as measured. With [] the \
    block behaves like the shifters that the allocation was made for.
    Input Type: in Complex int16, 32767 stands for 1.
    Threads: for the matrix product. The output is the same for any number.

    in: a vector of Antennas.
    out: a vector of RF Chains.
    allocation (message in): sets the phases. Leave it unconnected where a block upstream writes \
    allocation tags.
    control (message in): a dictionary or one pair, with phases.

    Tags obeyed: allocation, phases, bits, segment.
    Tags written: phases, where they differ from the allocation's; front_end, where there is no \
    allocation, or one for other shifters.

file_format: 1
