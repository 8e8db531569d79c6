# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_phase_shifter_driver
label: Phase Shifter Driver
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: load
    label: Load Function
    dtype: raw
    default: print
    hide: part

inputs:
-   domain: message
    id: preload
    optional: true

templates:
    imports: from gnuradio import aradc
    make: aradc.phase_shifter_driver(${load})

documentation: |-
    Hands each entry of the phase shifters' table to your own Python function.

    Load Function: load(index, codes, phase_bits), such as one from a Python Module block. codes \
    is an array of antennas x chains, in steps of a turn / 2^phase_bits, with -1 for a path that \
    is not wired. What the function raises is logged. For the virtual USRP give \
    aradc.virtual_phase_shifters(args), with the USRP Receiver's arguments.

    preload (message in): from Phase Shifter Control.

file_format: 1
