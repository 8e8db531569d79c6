// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal_path.h"

#include <cmath>

namespace gr::aradc::usrp {

namespace {

// snr_db holds for a transmitter at this level, which leaves room for OFDM's peaks.
constexpr double nominal_level_dbfs = -15;
constexpr double path_gain_db = -20;
constexpr double mismatch_rms_db = 0.5;

constexpr double reference_level_dbfs = -20;
constexpr int reference_period = 16;

//! Random sequences of the seed, beside the channel's.
enum sequence : std::uint64_t { noise, hardware = 3, oscillators };

double amplitude(double db) { return std::pow(10.0, db / 20); }

sample draw(int seed, std::uint64_t stream, std::uint64_t position)
{
    sample value;
    kernels::gaussian_sequence(seed, stream).fill(&value, position, 1, 1);
    return value;
}

} // namespace

sample signal_path::front_end::response() const
{
    return sample(std::polar(amplitude(gain_db + mismatch_db), phase));
}

signal_path::signal_path(const settings& given)
    : d_settings(given),
      d_rx(given.all_rx_channels()),
      d_tx(given.all_tx_channels()),
      d_shifters(given.antennas(), given.all_rx_channels()),
      d_noise(given.seed, noise),
      d_noise_rms(amplitude(nominal_level_dbfs + path_gain_db - given.snr_db))
{
    const int users = given.all_tx_channels();
    for (int channel = 0; channel < given.all_rx_channels(); ++channel) {
        const sample flaws = draw(given.seed, hardware, channel) * std::sqrt(2.0f);
        d_rx[channel].mismatch_db = mismatch_rms_db * flaws.real();
        d_rx[channel].drift = given.drift_deg_s * M_PI / 180 * flaws.imag();
        tune(direction::rx, channel, default_frequency_hz);
    }
    for (int channel = 0; channel < users; ++channel)
        tune(direction::tx, channel, default_frequency_hz);
}

signal_path::front_end& signal_path::front(direction way, int channel)
{
    return (way == direction::rx ? d_rx : d_tx).at(channel);
}

void signal_path::tune(direction way, int channel, double frequency_hz)
{
    front_end& tuned = front(way, channel);
    const std::uint64_t stream = oscillators + 2 * channel + int(way);
    tuned.frequency_hz = frequency_hz;
    tuned.phase = std::arg(draw(d_settings.seed, stream, tuned.tunes++));
}

double signal_path::frequency_hz(direction way, int channel) const
{
    return (way == direction::rx ? d_rx : d_tx).at(channel).frequency_hz;
}

void signal_path::set_gain_db(direction way, int channel, double gain_db)
{
    front(way, channel).gain_db = gain_db;
}

void signal_path::use_reference(int channel, bool enabled)
{
    d_rx.at(channel).on_reference = enabled;
}

void signal_path::set_shifters(const sample* weights)
{
    d_shifters.set_matrix(weights, d_settings.antennas());
}

//! The paths' delays and the faults are in seconds and hertz, so they go with the rate.
void signal_path::build_channel(double rate)
{
    fading_settings bench;
    bench.channel_model = "sectors";
    bench.path_loss_db = -path_gain_db;
    bench.seed = d_settings.seed;
    bench.array = d_settings.channel.array;
    const impairment_settings faults = d_settings.channel.faults_at(rate);
    d_rate = rate;

    const int antennas = d_settings.antennas();
    const int users = d_settings.all_users();
    channel::channel_sequence paths(
        { antennas, users, bench, faults.delay_spread_ns, rate }, {}, false);
    d_uplink.emplace(antenna_array(antennas, bench.array), users, bench.seed, faults);
    d_receivers.emplace(int(d_rx.size()), bench.seed, faults);
    d_uplink->allow_underflows();
    if (paths.is_fractional())
        d_uplink->allow_fractional_paths();
    d_uplink->set(paths.at(0), 20 * std::log10(d_noise_rms));
}

const sample*
signal_path::propagate(sample* sent, std::int64_t first, int count, double rate)
{
    mix_up(sent, first, count, rate);
    return receive(sent, first, count, rate);
}

const sample*
signal_path::receive(const sample* sent, std::int64_t first, int count, double rate)
{
    const int antennas = d_settings.antennas();
    if (rate != d_rate)
        build_channel(rate);
    d_at_antennas.resize(count * antennas);
    d_uplink->apply(sent, d_at_antennas.data(), count);

    sample* received = d_at_antennas.data();
    if (d_settings.shifter_antennas) {
        d_at_chains.resize(count * d_rx.size());
        d_shifters.apply(received, d_at_chains.data(), count);
        received = d_at_chains.data();
    }
    d_receivers->apply(received, count);
    mix_down(received, first, count, rate);
    return received;
}

// Frequencies are taken relative to the first receive channel's.
void signal_path::mix_up(sample* sent, std::int64_t first, int count, double rate) const
{
    for (std::size_t channel = 0; channel < d_tx.size(); ++channel) {
        const double cycles = (d_tx[channel].frequency_hz - d_rx[0].frequency_hz) / rate;
        const bool in_band = std::abs(cycles) < 0.5;
        const sample factor = in_band ? d_tx[channel].response() : 0;
        for (int i = 0; i < count; ++i)
            sent[i * d_tx.size() + channel] *= factor;
        model::frequency_shifter mixer(in_band ? cycles : 0);
        mixer.skip(first);
        mixer.shift(sent + channel, count, int(d_tx.size()));
    }
}

void signal_path::mix_down(sample* received,
                           std::int64_t first,
                           int count,
                           double rate) const
{
    const std::size_t channels = d_rx.size();
    for (std::size_t channel = 0; channel < channels; ++channel) {
        sample* column = received + channel;
        if (d_rx[channel].on_reference) {
            for (int i = 0; i < count; ++i) {
                const double turn =
                    double((first + i) % reference_period) / reference_period;
                d_noise.fill(&column[i * channels],
                             (first + i) * channels + channel,
                             1,
                             d_noise_rms);
                column[i * channels] +=
                    std::polar(amplitude(reference_level_dbfs), 2 * M_PI * turn);
            }
        }
        const bool dead =
            d_settings.fault == fault_kind::dead_channel && channel + 1 == channels;
        const sample factor = d_rx[channel].response() * (dead ? 0.01f : 1.0f);
        for (int i = 0; i < count; ++i)
            column[i * channels] *= factor;
        model::frequency_shifter drift(d_rx[channel].drift / (2 * M_PI * rate));
        drift.skip(first);
        drift.shift(column, count, int(channels));
    }
}

} // namespace gr::aradc::usrp
