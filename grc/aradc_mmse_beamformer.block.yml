# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_mmse_beamformer
label: MMSE Beamformer
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: chains
    label: RF Chains
    dtype: int
    default: '32'
-   id: streams
    label: Streams
    dtype: int
    default: '16'
-   id: weights
    label: Weights
    dtype: raw
    default: '[]'
    hide: ${ 'none' if hasattr(weights, '__len__') and len(weights) else 'part' }

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ chains }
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
- ${ 1 <= chains <= 256 }
- ${ 1 <= streams <= chains }

templates:
    imports: from gnuradio import aradc
    make: aradc.mmse_beamformer(${chains}, ${streams}, weights=${weights or '[]'})
    callbacks:
    - set_weights(${weights or '[]'})

documentation: |-
    Separates the users: out = weights^H in. The weights come from an allocation, from csi, or \
    from the parameter. Until there are any, the output is 0.

    Weights: RF Chains x Streams, or [] to take them from allocations or csi. They may change \
    while running, and hold until the next allocation.

    in: a vector of RF Chains.
    out: a vector of Streams. Element i carries the symbols of the allocation's users[i] at unit \
    gain, or with csi alone, of candidate i. Unused elements are 0.
    allocation (message in): sets the weights. Leave it unconnected where a block upstream \
    writes allocation tags.
    csi (message in): computes the MMSE weights for that channel, and for the phases and bits in \
    force. It needs no scheduler: without one, every candidate is taken to send at unit power.
    control (message in): a dictionary or one pair, with weights.

    Tags obeyed: allocation, and once there is a csi, front_end, phases and bits.
    Tags written: allocation, with the new weights and prediction, wherever a csi changes them.

file_format: 1
