# SPDX-License-Identifier: GPL-3.0-or-later
# tools/grc_settings.py writes the parameters and the templates.
id: aradc_user_terminals
label: User Terminals
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    hide: part
    default: frame
-   id: users
    label: Users
    dtype: raw
    hide: part
    default: None
-   id: pdu_ports
    label: PDU Ports
    dtype: enum
    hide: part
    default: none
    options: [none, each]
    option_labels: [None, One for each of Users]
-   id: alone
    label: One User Alone
    dtype: bool
    hide: part
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: max_power_dbm
    label: Power Limit (dBm)
    dtype: real
    default: 1e999
    hide: ${ 'part' if max_power_dbm == 1e999 else 'none' }
-   id: gain_db
    label: Gain (dB)
    dtype: real
    default: '0'
    hide: ${ 'none' if gain_db else 'part' }
-   id: payload
    label: Payload
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: pdu_timeout_ms
    label: PDU Timeout (ms)
    category: Advanced
    dtype: real
    default: '1000'
    hide: part
-   id: seed
    label: Seed
    category: Advanced
    dtype: int
    hide: part
    default: '0'

inputs:
-   domain: stream
    dtype: byte
    multiplicity: ${ frame.candidates if users is None else len(users) }
    optional: true
    hide: ${ not payload or users is not None and len(users) == 0 }
-   domain: message
    id: pdus
    multiplicity: ${ 1 if pdu_ports == 'none' else frame.candidates if users is None else len(users) }
    optional: true
    hide: ${ pdu_ports == 'none' or not payload or users is not None and len(users) == 0 }
-   domain: message
    id: grant

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ 1 if alone else frame.candidates }
-   domain: message
    id: done
    optional: true
    hide: ${ not alone }

asserts:
- ${ users is None or len(set(users) & set(range(frame.candidates))) == len(users) }
- ${ not alone or (frame.candidates if users is None else len(users)) == 1 }
- ${ pdu_timeout_ms >= 0 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.user_terminals(
            ${frame}, ${users},
            max_power_dbm=${max_power_dbm}, gain_db=${gain_db}, payload=${payload},
            pdu_timeout_ms=${pdu_timeout_ms}, seed=${seed}, alone=${alone},
        )

documentation: |-
    The users of a Base Station. They send what its grants allow, and learn from those the \
    sample rate, lockstep and the end of the run.

    Frame: the ID of the Base Station's OFDM Frame.
    Users: the candidates that have ports, as a list; None for all.
    One User Alone: hold only the one candidate in Users, for a radio of its own.
    Power Limit: no grant can raise a user's power above this. 1e999 is no limit.
    Gain: scales the output. On a radio 0 dBm is full scale, so keep the granted power plus the Gain at -12 dBm or less.
    Payload: send the inputs and the PDUs. Otherwise all users send test bytes, which Seed fixes.
    PDU Timeout: the air time after which a queued PDU is given up; 0 for never.

    in: the bytes of each of Users. The last ones, or all, may stay open. The output ends once \
    all inputs and sources of PDUs have ended, and everything is acknowledged.
    out: a vector of Candidates, or alone one user's samples. The squared magnitude is in milliwatts.
    grant (message in): from the Base Station, or from a Grant Source.
    pdus (message in): for each of Users, of up to 65,536 bytes each.
    done (message out, alone): sent as the output ends. Connect it to the Grant Source.

    Tags written: slot.

file_format: 1
