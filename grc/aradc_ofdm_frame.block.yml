# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_ofdm_frame
label: OFDM Frame
category: '[AR-ADC]'
flags: [show_id, python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: '8'
-   id: chains
    label: RF Chains
    dtype: int
    default: '4'
-   id: candidates
    label: Candidates
    dtype: int
    default: '4'
-   id: streams
    label: Streams
    dtype: int
    default: '2'
-   id: fft_size
    label: FFT Size
    dtype: int
    default: '64'
-   id: prefix
    label: Prefix (samples)
    dtype: int
    default: '16'
-   id: slot_symbols
    label: Slot Length (symbols)
    dtype: int
    default: '125'
    hide: part
-   id: sounding_period
    label: Sounding Period (slots)
    dtype: int
    default: '5'
    hide: part
-   id: subcarriers
    label: Subcarriers
    category: Advanced
    dtype: int
    default: '0'
    hide: part
-   id: pilot_symbols
    label: Pilots (symbols)
    category: Advanced
    dtype: int
    default: '12'
    hide: part
-   id: sounding_symbols
    label: Beam Set (symbols)
    category: Advanced
    dtype: int
    default: '0'
    hide: part
-   id: sounding_bits
    label: Sounding Bits
    category: Advanced
    dtype: int_vector
    default: '[]'
    hide: part
-   id: phase_bits
    label: Phase Shifter Bits
    category: Advanced
    dtype: int
    default: '0'
    hide: ${ 'none' if phase_bits else 'part' }
-   id: wiring
    label: Wiring
    category: Advanced
    dtype: string
    default: full
    options: [full, subarray]
    option_labels: [Fully connected, Subarrays]
    hide: part
-   id: codebook
    label: Codebook
    category: Advanced
    dtype: raw
    default: '[]'
    hide: part

value: >-
    ${ aradc.OfdmFrame(antennas, chains, candidates, streams, fft_size=fft_size, prefix=prefix,
    subcarriers=subcarriers, slot_symbols=slot_symbols, pilot_symbols=pilot_symbols,
    sounding_period=sounding_period, sounding_symbols=sounding_symbols,
    sounding_bits=sounding_bits, phase_bits=phase_bits, wiring=wiring, codebook=codebook) }

asserts:
- ${ 1 <= antennas <= 1024 }
- ${ 1 <= streams <= chains <= 256 }
- ${ 1 <= candidates <= 4096 }
- ${ 32 <= fft_size <= 4096 }
- ${ 2 <= prefix <= fft_size // 2 }
- ${ subcarriers == 0 or fft_size // 2 <= subcarriers < fft_size }
- ${ pilot_symbols >= 2 and sounding_period >= 1 }
- ${ slot_symbols >= 4 + pilot_symbols + -(-antennas // chains) * max(2, sounding_symbols) }
- ${ len(sounding_bits) in (0, 1, chains) }

templates:
    imports: from gnuradio import aradc
    var_make: |-
        self.${id} = ${id} = aradc.OfdmFrame(
            ${antennas}, ${chains}, ${candidates}, ${streams},
            fft_size=${fft_size}, prefix=${prefix}, subcarriers=${subcarriers},
            slot_symbols=${slot_symbols}, pilot_symbols=${pilot_symbols},
            sounding_period=${sounding_period}, sounding_symbols=${sounding_symbols},
            sounding_bits=${sounding_bits}, phase_bits=${phase_bits}, wiring=${wiring},
            codebook=${codebook},
        )

documentation: |-
    The slot format, which both ends of an OFDM link must share. Give its ID to each block \
    that has a Frame. A slot holds a preamble, a quiet symbol, in some slots a sounding, and \
    then data with pilots among it.

    Prefix: the cyclic prefix. All users' paths must arrive within it.
    Sounding Period: every so many slots, all candidates send pilots while the combiner steps \
    through its beam sets.
    Subcarriers: those in use. 0 takes 7/8 of the FFT.
    Beam Set: how long a sounding stays on each set of beams. 0 takes the longest that keeps the \
    overhead within 20 %.
    Sounding Bits: one depth, or one per chain. Empty shares the allocation's bits evenly.
    Phase Shifter Bits, Wiring: the same as the scheduler's. 0 bits means continuous phases.
    Codebook: for subarrays with a fixed table of beams, beams x (antennas / chains) phases in \
    radians. Sounding then sweeps the table, so the slot must hold a Beam Set for each beam.

    Other blocks may read its sizes, as in frame.chains and frame.slot_length.

file_format: 1
