# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_ofdm_user
label: OFDM User
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: frame
    hide: part
-   id: user
    label: User
    dtype: int
    default: '0'
-   id: max_power_dbm
    label: Power Limit (dBm)
    dtype: real
    default: '10'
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
-   id: sample_rate
    label: Sample Rate
    category: Advanced
    dtype: real
    default: 1e7
    hide: part

inputs:
-   domain: stream
    dtype: byte
    hide: ${ not payload }
    optional: true
-   domain: message
    id: grant
    optional: true
-   domain: message
    id: pdus
    optional: true
    hide: ${ not payload }

outputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: done
    optional: true

asserts:
- ${ 0 <= user < frame.candidates }
- ${ pdu_timeout_ms >= 0 and sample_rate > 0 }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.ofdm_user(
            ${frame}, ${user},
            max_power_dbm=${max_power_dbm}, gain_db=${gain_db}, payload=${payload},
            pdu_timeout_ms=${pdu_timeout_ms}, sample_rate=${sample_rate},
        )

documentation: |-
    One user of a coded link, with a clock of its own. It sends what its grants allow, and puts \
    out nothing while none come.

    Frame: the ID of an OFDM Frame like the base station's.
    User: which of its candidates this is, counting from 0.
    Power Limit: no grant can raise the power above this.
    Gain: scales the output. On a radio 0 dBm is full scale, so keep the Power Limit plus the Gain at -12 dBm or less.
    Payload: send the input and the PDUs instead of test bytes.
    PDU Timeout: the air time, at the Sample Rate, after which a queued PDU is given up.

    in (with Payload): bytes. The output ends once they and the sources of PDUs have ended and \
    all is acknowledged, but not before the other OFDM Users that it shares a stream with.
    out: samples, whose squared magnitude is in milliwatts. Give the USRP Transmitter the frame's \
    Slot Length.
    grant (message in): from a Grant Source.
    pdus (message in, with Payload): of up to 65,536 bytes each.
    done (message out): sent as the output ends. Connect it to the Grant Source.

    Tags written: slot.

file_format: 1
