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

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ streams }

asserts:
- ${ 1 <= chains <= 256 }
- ${ 1 <= streams <= chains }

templates:
    imports: from gnuradio import aradc
    make: aradc.mmse_beamformer(${chains}, ${streams})

documentation: |-
    Separates the users with the allocation's MMSE filter: out = weights^H in.

    in: a vector of RF Chains.
    out: a vector of Streams. Element i carries the symbols of the allocation's users[i] at unit \
    gain. Unused elements are 0, and so are all before the first allocation.
    allocation (message in): sets the weights. Leave it unconnected where a block upstream \
    writes allocation tags.
    csi (message in): replaces the weights with the MMSE filter for that channel, so that they \
    stay fresh between allocations.

    Tags obeyed: allocation, and once there is a csi, phases and bits.
    Tags written: allocation, with the new weights and prediction, wherever they change.

file_format: 1
