# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_transmitter
label: Uplink Transmitter
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: candidates
    label: Candidates
    dtype: int
    default: '40'
-   id: slot_length
    label: Slot Length (samples)
    dtype: int
    default: '4096'
-   id: modulation
    label: Modulation
    dtype: string
    default: gaussian
    options: [gaussian, adaptive, bpsk, qpsk, 16qam, 64qam, 256qam]
    option_labels: [Gaussian, Adaptive QAM, BPSK, QPSK, 16-QAM, 64-QAM, 256-QAM]
-   id: lockstep
    label: Lockstep
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if lockstep else 'part' }
-   id: own_streams
    label: Own Streams
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: slots
    label: Stop After (slots)
    dtype: int
    default: '0'
    hide: ${ 'none' if slots else 'part' }
-   id: max_power_dbm
    label: Fallback Power (dBm)
    category: Advanced
    dtype: real_vector
    default: '10'
    hide: part
-   id: antennas
    label: Receiver's Antennas (0 for any)
    category: Advanced
    dtype: int
    default: '0'
    hide: part
-   id: chains
    label: Receiver's RF Chains (0 for any)
    category: Advanced
    dtype: int
    default: '0'
    hide: part
-   id: timeout_ms
    label: Lockstep Timeout (ms)
    category: Advanced
    dtype: real
    default: '60000'
    hide: ${ 'part' if lockstep else 'all' }
-   id: seed
    label: Seed
    category: Advanced
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ candidates if own_streams else 1 }
    hide: ${ not own_streams }
-   domain: message
    id: allocation
    optional: true

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ candidates }

asserts:
- ${ 1 <= candidates <= 4096 }
- ${ 1 <= slot_length <= 2**24 }
- ${ modulation in ('gaussian', 'adaptive', 'bpsk', 'qpsk', '16qam', '64qam', '256qam') }
- ${ slots >= 0 }
- ${ len(max_power_dbm) in (1, candidates) }
- ${ timeout_ms >= 0 }
- ${ 0 <= antennas <= 1024 and 0 <= chains <= 256 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.transmitter(
            ${candidates},
            slot_length=${slot_length}, modulation=${modulation}, lockstep=${lockstep},
            own_streams=${own_streams}, slots=${slots}, max_power_dbm=${max_power_dbm},
            timeout_ms=${timeout_ms}, seed=${seed}, antennas=${antennas}, chains=${chains},
        )
    callbacks:
    - set_modulation(${modulation})

documentation: |-
    Simulates all users of the cell, each at the power that the allocation grants. Users who are not \
    scheduled are silent, and so are all before the first allocation.

    Modulation: Gaussian symbols are what the predicted rate assumes. Adaptive QAM goes by each \
    user's SINR. May change while running.
    Lockstep: start no slot before the scheduler has answered for it. Set it on the scheduler \
    too.
    Own Streams: send the inputs instead of test symbols. Modulation then only tells the Link \
    Meter how to slice.
    Stop After: 0 runs for ever.
    Fallback Power: the limit for allocations that carry none, for all or per candidate. The \
    scheduler's carry their own.
    Receiver's Antennas, RF Chains: if given, an allocation for other sizes is refused here, so that \
    the users never switch without the receiver.

    in (with Own Streams): one per candidate, of unit mean power, read only while that user is \
    scheduled.
    out: a vector of Candidates. A squared magnitude is in milliwatts.
    allocation (message in): from the scheduler. It applies at the slot that it names, or at the \
    next if it is late.

    Tags written: slot, segment, allocation, transmitter.

file_format: 1
