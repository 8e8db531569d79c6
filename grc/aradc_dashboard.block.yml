# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_dashboard
label: Link Dashboard
category: '[AR-ADC]'
flags: [python, need_qt_gui]

parameters:
-   id: frame
    label: Coded Link's Frame
    dtype: raw
    default: None
    hide: part
-   id: streams
    label: Streams
    dtype: int
    default: '16'
    hide: ${ 'all' if frame else 'none' }
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 1e7
    hide: ${ 'part' if frame else 'all' }
-   id: symbols
    label: Symbol Input
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: users
    label: Constellations
    dtype: raw
    default: '[''best'', ''median'', ''worst'']'
    hide: ${ 'part' if symbols else 'all' }
-   id: channel
    label: Channel Block ID
    dtype: name
    hide: ${ 'none' if channel else 'part' }
-   id: reference_label
    label: Reference Label
    dtype: string
    default: Uniform bits
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part
-   id: controls
    label: Show Controls
    category: Controls
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: avg_bits
    label: Average Bits
    category: Controls
    dtype: real
    default: '3'
    hide: ${ 'part' if controls else 'all' }
-   id: min_bits
    label: Min Bits
    category: Controls
    dtype: raw
    default: None
    hide: ${ 'part' if controls else 'all' }
-   id: max_power_dbm
    label: Max Power (dBm)
    category: Controls
    dtype: real
    default: '10'
    hide: ${ 'part' if controls else 'all' }
-   id: algorithm
    label: Algorithm
    category: Controls
    dtype: string
    default: pbsca
    options: [pbsca, pbsca-plain, sa, ua, rs, strongest, best-uniform, sa-plain, ua-plain, rs-plain]
    option_labels: [P-BSCA, P-BSCA as published, Smoothed lp norm (SA), Uniform bits (UA), Random users (RS), Strongest users, Best uniform receiver, SA as published, UA as published, RS as published]
    hide: ${ 'part' if controls else 'all' }
-   id: fairness_slots
    label: Fairness (slots)
    category: Controls
    dtype: real
    default: '0'
    hide: ${ 'part' if controls else 'all' }
-   id: speed_mps
    label: Speed (m/s)
    category: Controls
    dtype: raw
    default: None
    hide: ${ 'part' if controls and channel else 'all' }
-   id: array
    label: Array
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'all' if channel else 'part' }
-   id: points
    label: Points per Constellation
    category: Advanced
    dtype: int
    default: '1024'
    hide: part
-   id: history_s
    label: History (s)
    category: Advanced
    dtype: real
    default: '20'
    hide: part
-   id: frame_rate_hz
    label: Frame Rate (Hz)
    category: Advanced
    dtype: real
    default: '20'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ frame.streams if frame else streams }
    hide: ${ not symbols }
-   domain: message
    id: report
    optional: true
    hide: ${ frame is not None }
-   domain: message
    id: status
    optional: true
-   domain: message
    id: committed
    optional: true
    hide: ${ symbols }
-   domain: message
    id: reference
    optional: true

outputs:
-   domain: message
    id: control
    optional: true
    hide: ${ not controls }
-   domain: message
    id: reference_control
    optional: true
    hide: ${ not controls }

asserts:
- ${ 1 <= streams <= 256 and sample_rate > 0 }
- ${ isinstance(users, (list, tuple, range)) }
- ${ algorithm in ('pbsca', 'pbsca-plain', 'sa', 'ua', 'rs', 'strongest', 'best-uniform', 'sa-plain', 'ua-plain', 'rs-plain') }
- ${ 1 <= points <= 16384 }
- ${ 0 < history_s <= 3600 }
- ${ 0.1 <= frame_rate_hz <= 200 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.dashboard(
        % if frame():
            ${frame}, sample_rate=${sample_rate},
        % else:
            ${streams},
        % endif
        % if channel:
            channel=self.${channel},
        % else:
            array=${array},
        % endif
        % if controls():
            controls={
                'avg_bits': ${avg_bits}, 'max_power_dbm': ${max_power_dbm},
                'streams': ${frame + '.streams' if frame() else streams},
                'algorithm': ${algorithm}, 'fairness_slots': ${fairness_slots},
        % if min_bits() is not None:
                'min_bits': ${min_bits},
        % endif
        % if channel and speed_mps() is not None:
                'speed_mps': ${speed_mps},
        % endif
            },
        % endif
            users=${users if symbols() else '[]'}, reference_label=${reference_label},
            points=${points}, history_s=${history_s}, frame_rate_hz=${frame_rate_hz},
        )
        ${gui_hint() % ('self.%s.widget()' % id)}

documentation: |-
    A live view of a link: who is scheduled, the analog beams, the bits of each chain, \
    constellations, the sum rate, ADC power, solve time and the real sample rate. Each frame \
    shows the newest of everything and drops the rest, so the display never holds up the stream.

    Coded Link's Frame: the ID of its OFDM Frame, to show goodput, block errors and lock from the \
    Base Station's status. Sample Rate must then be the Base Station's. None for an uncoded link.
    Symbol Input: without it there are no constellations, and committed tells the beams and bits.
    Constellations: a list of candidates' numbers, or 'best', 'median' and 'worst' by predicted \
    SINR.
    Channel Block ID: the ID of the Uplink Channel, if there is one. It gives the array, the \
    users' positions and the sample rate.
    Array: without a channel, its shape for the beam plots, such as '8x8'. None is linear.
    Controls tab: each control's starting value, which should match the scheduler's. Give a Speed \
    to get a slider for the users' speed, and Min Bits to get a checkbox that lets chains switch off.

    in: a vector of Streams, from the MMSE Beamformer, the OFDM Receiver or the Base Station's symbols.
    report (message in): from the Link Meter, for the measured rate.
    status (message in): from the Base Station or the Slot Decoder. Also from the scheduler, for the solve time.
    committed (message in): from the Base Station or MAC Grants.
    reference (message in): any message with a sum_rate to compare with, such as the allocation \
    of a second scheduler that is set to uniform bits.
    control (message out): for the scheduler's control port.
    reference_control (message out): the same without the algorithm, for that second scheduler.

    Tags obeyed: allocation.

file_format: 1
