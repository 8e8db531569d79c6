# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_phase_shifter_control
label: Phase Shifter Control
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: frame
    hide: part
-   id: table_size
    label: Table Size
    dtype: int
    default: '256'
-   id: lead_slots
    label: Lead (slots)
    category: Advanced
    dtype: int
    default: '3'
    hide: part
-   id: advance_samples
    label: Advance (samples)
    category: Advanced
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: message
    id: committed
    optional: true
-   domain: message
    id: clock
    optional: true

outputs:
-   domain: message
    id: preload
    optional: true
-   domain: message
    id: switch
    optional: true

asserts:
- ${ 5 <= table_size <= 4096 }
- ${ 2 <= lead_slots <= 4096 }
- ${ advance_samples >= 0 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.phase_shifter_control(
            ${frame},
            table_size=${table_size}, lead_slots=${lead_slots}, advance_samples=${advance_samples},
        )

documentation: |-
    Sets a real network of phase shifters, which takes the Analog Combiner's place. It fills the \
    network's table ahead of time and says when to switch between its entries. Set External \
    Combiner in the Slot Framer.

    Frame: an OFDM Frame whose Phase Bits are the network's, and not 0. Give the Scheduler the same.
    With a Codebook in both, the table is that codebook, and each chain gets a beam of its own; set \
    the USRP Receiver's Beam Switching.
    Table Size: how many entries the network holds, at most 2 to the power of the USRP Receiver's \
    GPIO Lines. The sounding beams take one for each beam set, and four more are needed.
    Lead: how far ahead of the received samples switches are fixed.
    Advance: how much earlier to switch, for the radio's latency from its input to its samples.

    committed (message in): from the OFDM Transmitter.
    clock (message in): from the Slot Framer.
    preload (message out): an entry's index and phase codes, for the Phase Shifter Driver.
    switch (message out): a sample and an index or the beams, for the USRP Receiver.

file_format: 1
