# SPDX-License-Identifier: GPL-3.0-or-later
id: aradc_uplink_channel
label: Uplink Channel
category: '[AR-ADC]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: None
    hide: part
-   id: antennas
    label: Antennas
    dtype: int
    default: '96'
    hide: ${ 'all' if frame else 'none' }
-   id: array
    label: Antenna Array
    dtype: raw
    default: "'linear'"
    hide: ${ 'part' if str(array) == 'linear' else 'none' }
-   id: candidates
    label: Candidates
    dtype: int
    default: '40'
    hide: ${ 'all' if frame else 'none' }
-   id: source
    label: Source
    dtype: enum
    default: cell
    options: [cell, file, array]
    option_labels: [Simulated cell, File, Array]
    hide: part
-   id: fading
    label: Fading
    dtype: enum
    default: static
    options: [static, drops, moving]
    option_labels: [Static, Independent drops, Moving users]
    hide: ${ 'none' if source == 'cell' else 'all' }
-   id: speed_mps
    label: Speed (m/s)
    dtype: real
    default: '1'
    hide: ${ 'none' if source == 'cell' and fading == 'moving' else 'all' }
-   id: slot_ms
    label: Time per Slot (ms)
    dtype: real
    default: '1'
    hide: ${ 'part' if source == 'cell' and fading == 'moving' else 'all' }
-   id: file
    label: File
    dtype: file_open
    hide: ${ 'none' if source == 'file' else 'all' }
-   id: variable
    label: Variable
    dtype: string
    hide: ${ ('none' if variable else 'part') if source == 'file' else 'all' }
-   id: axes
    label: Axes
    dtype: string
    hide: ${ ('none' if axes else 'part') if source == 'file' else 'all' }
-   id: delays
    label: Delays Variable
    dtype: string
    hide: ${ ('none' if delays else 'part') if source == 'file' else 'all' }
-   id: drops
    label: Drops
    dtype: string
    hide: ${ ('none' if drops else 'part') if source == 'file' else 'all' }
-   id: pick_users
    label: Pick Users
    dtype: string
    hide: ${ ('none' if pick_users else 'part') if source == 'file' else 'all' }
-   id: snr_db
    label: Rescale to SNR (dB)
    dtype: raw
    default: None
    hide: ${ ('part' if snr_db is None else 'none') if source == 'file' else 'all' }
-   id: max_power_dbm
    label: SNR Holds at (dBm)
    dtype: real_vector
    default: '10'
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: channels
    label: Channels
    dtype: raw
    default: '[[1e-6] * 40] * 96'
    hide: ${ 'part' if source == 'array' else 'all' }
-   id: slots_per_drop
    label: Slots per Drop
    dtype: int
    default: '1'
    hide: ${ 'none' if source != 'cell' or fading == 'drops' else 'all' }
-   id: noise_power_dbm
    label: Noise Power (dBm)
    dtype: raw
    default: '-104'
-   id: channel_model
    label: Model
    category: Cell
    dtype: string
    default: cell
    hide: ${ 'part' if source == 'cell' else 'all' }
-   id: radius_m
    label: Radius (m)
    category: Cell
    dtype: real
    default: '500'
    hide: ${ 'part' if source == 'cell' else 'all' }
-   id: min_distance_m
    label: Least Distance (m)
    category: Cell
    dtype: real
    default: '10'
    hide: ${ 'part' if source == 'cell' else 'all' }
-   id: path_loss_db
    label: Path Loss at 1 m (dB)
    category: Cell
    dtype: real
    default: '72'
    hide: ${ 'part' if source == 'cell' else 'all' }
-   id: path_loss_exponent
    label: Path Loss Exponent
    category: Cell
    dtype: real
    default: '2.92'
    hide: ${ 'part' if source == 'cell' else 'all' }
-   id: shadowing_db
    label: Shadowing (dB)
    category: Cell
    dtype: real
    default: '1'
    hide: ${ 'part' if source == 'cell' else 'all' }
-   id: clusters
    label: Clusters
    category: Cell
    dtype: int
    default: '3'
    hide: ${ 'part' if source == 'cell' else 'all' }
-   id: rays
    label: Rays per Cluster
    category: Cell
    dtype: int
    default: '5'
    hide: ${ 'part' if source == 'cell' else 'all' }
-   id: angle_spread_deg
    label: Angle Spread (degrees)
    category: Cell
    dtype: real
    default: '7.5'
    hide: ${ 'part' if source == 'cell' else 'all' }
-   id: elevation_spread_deg
    label: Elevation Spread (degrees)
    category: Cell
    dtype: real
    default: '15'
    hide: ${ 'part' if source == 'cell' else 'all' }
-   id: spacing_wavelengths
    label: Spacing (wavelengths)
    category: Cell
    dtype: real
    default: '0.5'
    hide: part
-   id: carrier_hz
    label: Carrier (Hz)
    category: Cell
    dtype: real
    default: 28e9
    hide: ${ 'part' if source == 'cell' else 'all' }
-   id: sample_rate
    label: Sample Rate (Hz)
    category: Impairments
    dtype: real
    default: 10e6
    hide: part
-   id: delay_spread_ns
    label: Delay Spread (ns)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if delay_spread_ns else 'part' }
-   id: delay_samples
    label: Delay (samples)
    category: Impairments
    dtype: int_vector
    default: '0'
    hide: ${ 'none' if any(delay_samples) else 'part' }
-   id: delay_ns
    label: Further Delay (ns)
    category: Impairments
    dtype: real_vector
    default: '0'
    hide: ${ 'none' if any(delay_ns) else 'part' }
-   id: clock_ppm
    label: Sample Clock Error (ppm)
    category: Impairments
    dtype: real_vector
    default: '0'
    hide: ${ 'none' if any(clock_ppm) else 'part' }
-   id: carrier_offset_hz
    label: Carrier Offset (Hz)
    category: Impairments
    dtype: real_vector
    default: '0'
    hide: ${ 'none' if any(carrier_offset_hz) else 'part' }
-   id: antenna_gain_db
    label: Antenna Gain Error (dB)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if antenna_gain_db else 'part' }
-   id: antenna_phase_deg
    label: Antenna Phase Error (degrees)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if antenna_phase_deg else 'part' }
-   id: antenna_drift_deg_per_s
    label: Antenna Drift (degrees/s)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if antenna_drift_deg_per_s else 'part' }
-   id: phase_noise_deg
    label: Phase Noise (degrees)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if phase_noise_deg else 'part' }
-   id: phase_noise_bandwidth_hz
    label: Phase Noise Bandwidth (Hz)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'part' if phase_noise_deg else 'all' }
-   id: iq_image_db
    label: IQ Image (dB)
    category: Impairments
    dtype: raw
    default: None
    hide: ${ 'none' if iq_image_db is not None else 'part' }
-   id: dc_dbm
    label: DC (dBm)
    category: Impairments
    dtype: raw
    default: None
    hide: ${ 'none' if dc_dbm is not None else 'part' }
-   id: spur_hz
    label: Spurs (Hz)
    category: Impairments
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if len(spur_hz) else 'part' }
-   id: spur_dbm
    label: Spurs (dBm)
    category: Impairments
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if len(spur_hz) else 'part' }
-   id: interferer_dbm
    label: Interferer (dBm)
    category: Impairments
    dtype: raw
    default: None
    hide: ${ 'none' if interferer_dbm is not None else 'part' }
-   id: interferer_azimuth_deg
    label: Interferer Azimuth (degrees)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'all' if interferer_dbm is None else 'part' }
-   id: interferer_elevation_deg
    label: Interferer Elevation (degrees)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'all' if interferer_dbm is None else 'part' }
-   id: update_samples
    label: Move Every (samples)
    category: Impairments
    dtype: int
    default: '0'
    hide: part
-   id: seed
    label: Seed
    category: Advanced
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ frame.candidates if frame else candidates }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ frame.antennas if frame else antennas }
-   domain: message
    id: csi
    optional: true

asserts:
- ${ frame is not None or 1 <= antennas <= 1024 }
- ${ frame is not None or 1 <= candidates <= 4096 }
- ${ slots_per_drop >= 1 }
- ${ not hasattr(noise_power_dbm, '__len__') or len(noise_power_dbm) in (1, frame.antennas if frame else antennas) }
- ${ speed_mps >= 0 and slot_ms >= 0 }
- ${ 0 < min_distance_m <= radius_m }
- ${ 1 <= clusters <= 32 and 1 <= rays <= 64 }
- ${ sample_rate > 0 }
- ${ len(delay_samples) in (1, frame.candidates if frame else candidates) and min(delay_samples) >= 0 }
- ${ len(carrier_offset_hz) in (1, frame.candidates if frame else candidates) }
- ${ len(delay_ns) in (1, frame.candidates if frame else candidates) and len(clock_ppm) in (1, frame.candidates if frame else candidates) }
- ${ len(spur_dbm) in (min(1, len(spur_hz)), len(spur_hz)) }
- ${ source != 'file' or file != '' }
- ${ source != 'file' or len(max_power_dbm) in (1, frame.candidates if frame else candidates) }
- ${ source != 'array' or not hasattr(channels, '__len__') or not hasattr(channels[0], '__len__') or (frame.antennas if frame else antennas) in (len(channels), len(channels[0])) }

templates:
    imports: from gnuradio import aradc
    make: |-
        aradc.uplink_channel(
        % if frame():
            ${frame}.antennas, ${frame}.candidates,
        % else:
            ${antennas}, ${candidates},
        % endif
        % if source == 'file':
            aradc.read_channels(
                ${file}, variable=${variable}, axes=${axes},
                drops=${drops} or None, pick_users=${pick_users} or None,
                snr_db=${snr_db}, max_power_dbm=${max_power_dbm},
                noise_power_dbm=${noise_power_dbm}, delays=${delays} or None,
                sample_rate=${sample_rate}),
        % elif source == 'array':
            ${channels},
        % else:
            fading='${fading}', speed_mps=${speed_mps}, slot_ms=${slot_ms}, radius_m=${radius_m},
            min_distance_m=${min_distance_m}, path_loss_db=${path_loss_db},
            path_loss_exponent=${path_loss_exponent}, shadowing_db=${shadowing_db},
            clusters=${clusters}, rays=${rays}, angle_spread_deg=${angle_spread_deg},
            elevation_spread_deg=${elevation_spread_deg}, carrier_hz=${carrier_hz},
            channel_model=${channel_model},
        % endif
            array=${array}, spacing_wavelengths=${spacing_wavelengths},
            slots_per_drop=${slots_per_drop}, noise_power_dbm=${noise_power_dbm}, seed=${seed},
            sample_rate=${sample_rate}, delay_spread_ns=${delay_spread_ns},
            delay_samples=${delay_samples}, carrier_offset_hz=${carrier_offset_hz},
            antenna_gain_db=${antenna_gain_db}, antenna_phase_deg=${antenna_phase_deg},
            antenna_drift_deg_per_s=${antenna_drift_deg_per_s},
            update_samples=${update_samples}, delay_ns=${delay_ns}, clock_ppm=${clock_ppm},
            phase_noise_deg=${phase_noise_deg}, phase_noise_bandwidth_hz=${phase_noise_bandwidth_hz},
            iq_image_db=${iq_image_db}, dc_dbm=${dc_dbm}, spur_hz=${spur_hz or '[]'},
            spur_dbm=${spur_dbm or '[]'}, interferer_dbm=${interferer_dbm},
            interferer_azimuth_deg=${interferer_azimuth_deg},
            interferer_elevation_deg=${interferer_elevation_deg},
        )
    callbacks:
    - set_noise_power_dbm(${noise_power_dbm})
    - set_speed_mps(${speed_mps})

documentation: |-
    Simulates fading, multipath and noise between the users and the array. Apart from the \
    impairments, the channel changes only at slot tags. Noise Power is one value for all \
    antennas, or a list with one each.

    Frame: the ID of an OFDM Frame, in place of Antennas and Candidates; or None.
    Antenna Array: 'linear', rows x columns in quotes such as '8x8', or Antennas x 3 positions in \
    wavelengths. Antennas must match it.
    Source: the paper's cell (see the Cell tab), a file, or an array: Antennas x Candidates, \
    drops of those, drops x Antennas x Candidates x taps, or aradc.MultipathChannel objects. \
    A file or an array holds path amplitudes, and starts again after its last \
    drop.
    Model: cell, or sectors for users in line of sight on a bench.
    Speed and Noise Power (at each antenna) may change while running. The Carrier sets the \
    Doppler shift, and nothing else.

    File: .npy, .npz, MAT, HDF5 or CSV. Antennas and Candidates must match it. These may stay \
    blank:
    Variable: which array, where the file holds several.
    Axes: their order, such as antennas,users,drops. Three axes in a MAT file need it.
    Delays Variable: for an axis of paths, the array that holds their delays.
    Drops, Pick Users: A:B or A:B:STEP, counting from 0, or a count from the first.
    Rescale to SNR: for a normalised file, the mean SNR per antenna of a user at the power under \
    SNR Holds at. None leaves the file as it is.

    Impairments tab: what real radios add, all off by default. Sample Rate turns its times and \
    frequencies into samples.
    Delay Spread: RMS. The delays, Sample Clock Error (positive is fast) and Carrier Offset: one \
    for all users, or one each.
    Antenna Gain Error and Drift: standard deviations. Antenna Phase Error: uniform within plus \
    and minus this.
    Phase Noise: RMS, common to the antennas, flat within the PLL's bandwidth; 0 Hz is white.
    IQ Image: against the signal. DC, Spurs, Interferer: powers at each antenna. None is off.
    Move Every: if positive, moving users also move within a slot.

    in: a vector of Candidates.
    out: a vector of Antennas.
    csi (message out): the channel and the noise power, one slot ahead of the samples.

    Tags obeyed: slot. All tags pass through.

file_format: 1
