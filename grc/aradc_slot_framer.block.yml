# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_slot_framer
label: Slot Framer
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: frame
    hide: part
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 1e7
    hide: part
-   id: input_type
    label: Input Type
    dtype: enum
    default: fc32
    options: [fc32, sc16]
    option_labels: [Complex float32, Complex int16]
    hide: part
-   id: external_combiner
    label: External Combiner
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if external_combiner else 'part' }
-   id: fused
    label: Combiner and ADCs
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Separate blocks, In this block]
    hide: ${ 'none' if fused else 'part' }
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: ${ 'part' if fused else 'all' }
-   id: remove_dc
    label: Remove DC
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if fused else 'all' }
-   id: seed
    label: Seed
    category: Advanced
    dtype: int
    default: '0'
    hide: ${ 'part' if fused else 'all' }
-   id: start_time_s
    label: Start Time (s)
    category: Advanced
    dtype: real
    default: '-1'
    hide: ${ 'none' if start_time_s >= 0 else 'part' }
-   id: offset
    label: Known Delay (samples)
    category: Advanced
    dtype: int
    default: '0'
    hide: ${ 'none' if offset else 'part' }
-   id: timing_delay_slots
    label: Timing Delay (slots)
    category: Advanced
    dtype: int
    default: '2'
    hide: part
-   id: timeout_ms
    label: Timeout (ms)
    category: Advanced
    dtype: real
    default: '10000'
    hide: part

inputs:
-   domain: stream
    dtype: ${ input_type }
    vlen: ${ frame.chains if external_combiner else frame.antennas }
-   domain: message
    id: committed
    optional: true
-   domain: message
    id: timing
    optional: true

outputs:
-   domain: stream
    dtype: ${ 'fc32' if fused else input_type }
    vlen: ${ frame.chains if external_combiner or fused else frame.antennas }
-   domain: message
    id: clock
    optional: true

asserts:
- ${ sample_rate > 0 }
- ${ 0 <= timing_delay_slots <= 1000 }
- ${ timeout_ms >= 0 }
- ${ not (fused and external_combiner) }
- ${ 1 <= threads <= 64 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.slot_framer(
            ${frame},
            sample_rate=${sample_rate}, input_type='${input_type}',
            external_combiner=${external_combiner}, start_time_s=${start_time_s},
            offset=${offset}, timing_delay_slots=${timing_delay_slots}, timeout_ms=${timeout_ms},
            fused=${fused}, threads=${threads}, remove_dc=${remove_dc}, seed=${seed},
        )

documentation: |-
    The first block of the OFDM receive side. It divides the samples into slots, and tags each with \
    the allocation that the combiner, the ADC and the OFDM Receiver must apply. Slots stay on device time across overflows.

    Frame: the ID of an OFDM Frame.
    Sample Rate: turns rx_time tags into samples. An rx_rate tag overrides it, with a warning.
    External Combiner: the samples come from behind real phase shifters.
    Combiner and ADCs: in this block they are faster for a large array. Connect the output \
    straight to the OFDM Receiver then. Threads share their work. Remove DC and Seed are as in AR-ADC.
    Start Time: the device time of slot 0. If negative, that of the first sample.
    Known Delay: from transmitter to receiver, if you know it. The receiver finds slots up to 15 slots from there.
    Timing Delay: slots before a timing message takes effect. 0 if that port is not connected.
    Timeout: the longest wait for a message.

    in: a vector of Antennas, or with External Combiner of RF Chains.
    out: the same, in whole slots, with zeros for lost samples. With the combiner and ADCs in \
    this block, a vector of RF Chains.
    committed (message in): from the OFDM Transmitter. Each slot waits for its own.
    timing (message in): from the OFDM Receiver.
    clock (message out): the slot that the input has reached, for a transmitter on a radio.

    Tags obeyed: rx_time, rx_rate.
    Tags written: slot, allocation, segment, timing, gap, rx_time.

file_format: 1
