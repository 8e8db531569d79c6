# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_digital_combiner
label: Digital Combiner
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: chains
    label: RF Chains
    dtype: int
    default: '32'

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ chains }
-   domain: message
    id: allocation
    optional: true

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ chains }

asserts:
- ${ 1 <= chains <= 256 }

templates:
    imports: from gnuradio import aradc
    make: aradc.digital_combiner(${chains})

documentation: |-
    Whitens the chains, as the paper's digital combiner F does: out = F^H in. It is optional: the MMSE Beamformer gives the \
    same symbols with this block before it or without.

    An allocation carries F only if Digital Combiner is set on the scheduler's Combiner tab. \
    Otherwise the samples pass unchanged.

    in, out: a vector of RF Chains.
    allocation (message in): sets F. Leave it unconnected where a block upstream writes \
    allocation tags.

    Tags obeyed: allocation.
    Tags written: allocation, with V in place of weights = F V.

file_format: 1
