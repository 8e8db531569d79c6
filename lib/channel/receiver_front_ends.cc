// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/receiver_front_ends.h"

#include <gnuradio/aradc/limits.h>

#include "channel/draws.h"
#include "kernels/phasors.h"
#include "model/dbm.h"
#include "model/one_for_each.h"

#include <algorithm>
#include <array>

namespace gr::aradc::channel {
namespace {

using sample = std::complex<float>;

constexpr int items_at_once = 96;
constexpr int most_spurs = 64;

//! One size for all channels, and a phase of its own for each.
std::vector<sample> with_random_phases(
    double level_db, int channels, int seed, random_stream stream, int batch)
{
    std::vector<sample> gains = gaussians(seed, stream, batch, channels);
    for (sample& gain : gains)
        gain = std::polar(float(std::pow(10, level_db / 20)), std::arg(gain));
    return gains;
}

//! Unlike operator*, this does not look for NaN, and so is vectorised.
sample times(sample a, sample b)
{
    return { a.real() * b.real() - a.imag() * b.imag(),
             a.real() * b.imag() + a.imag() * b.real() };
}

} // namespace

receiver_front_ends::receiver_front_ends(int channels,
                                         int seed,
                                         const impairment_settings& settings)
    : d_channels(channels),
      d_spurs(
          in_range("the length of spur_hz", int(settings.spur_hz.size()), 0, most_spurs)),
      d_phase_rms(in_range("phase_noise_deg", settings.phase_noise_deg, 0.0, 1e4) * M_PI /
                  180),
      d_phase_draws(seed, phase_noise_stream),
      d_tone_sum(d_spurs + 1, channels)
{
    const double rate = settings.sample_rate;
    // A locked loop leaves a phase whose spectrum is flat within its bandwidth, and falls
    // by 20 dB a decade beyond: a first-order autoregression.
    const double bandwidth_hz = in_range(
        "phase_noise_bandwidth_hz", settings.phase_noise_bandwidth_hz, 0.0, 1e12);
    if (bandwidth_hz > 0)
        d_phase_memory = std::exp(-2 * M_PI * bandwidth_hz / rate);
    d_phase = M_SQRT2 * gaussians(seed, phase_noise_stream, 0, 1)[0].imag();

    // The image's phase is the mix of gain and phase mismatch between the mixer's rails.
    if (const auto& db = settings.iq_image_db)
        d_images = with_random_phases(
            in_range("iq_image_db", *db, -300.0, 0.0), channels, seed, image_stream, 0);

    const auto add_tone = [&](double hz, double dbm, int batch) {
        d_tones.emplace_back(in_range("spur_hz", hz, -rate / 2, rate / 2) / rate);
        for (const sample gain :
             with_random_phases(dbm, channels, seed, tone_stream, batch))
            d_tone_gains.push_back(std::conj(gain));
    };
    if (settings.spur_dbm.empty() != settings.spur_hz.empty())
        throw std::invalid_argument("spur_hz and spur_dbm must be given together");
    const auto levels = one_for_each("spur_dbm", settings.spur_dbm, d_spurs);
    for (int spur = 0; spur < d_spurs; ++spur)
        add_tone(settings.spur_hz[spur], checked_dbm("spur_dbm", levels[spur]), spur + 1);
    if (settings.dc_dbm)
        add_tone(0, checked_dbm("dc_dbm", *settings.dc_dbm), 0);
    d_tone_sum.set_adjoint(d_tone_gains.data(), int(d_tones.size()));
}

std::vector<std::vector<std::complex<double>>> receiver_front_ends::spurs() const
{
    std::vector<std::vector<std::complex<double>>> gains(d_spurs);
    for (int i = 0; i < d_spurs * d_channels; ++i)
        gains[i / d_channels].emplace_back(std::conj(d_tone_gains[i]));
    return gains;
}

void receiver_front_ends::apply(sample* items, int count)
{
    for (int done = 0; done < count; done += items_at_once) {
        sample* first = items + std::ptrdiff_t(done) * d_channels;
        const int length = std::min(items_at_once, count - done);
        if (d_phase_rms > 0)
            add_phase_noise(first, length);
        if (!d_images.empty())
            add_images(first, length);
        if (!d_tones.empty())
            add_tones(first, length);
    }
}

void receiver_front_ends::add_phase_noise(sample* items, int count)
{
    std::array<sample, items_at_once> values;
    std::array<double, items_at_once> phases{};
    const auto step_rms = float(std::sqrt(2 * (1 - d_phase_memory * d_phase_memory)));
    d_phase_draws.fill(values.data(), d_position, count, step_rms);
    d_position += count;
    for (int item = 0; item < count; ++item) {
        d_phase = d_phase_memory * d_phase + values[item].real();
        phases[item] = d_phase_rms * d_phase;
    }
    kernels::unit_phasors(phases.data(), values.data(), count);
    for (int item = 0; item < count; ++item, items += d_channels)
        for (int channel = 0; channel < d_channels; ++channel)
            items[channel] = times(items[channel], values[item]);
}

void receiver_front_ends::add_images(sample* items, int count) const
{
    for (int item = 0; item < count; ++item, items += d_channels)
        for (int channel = 0; channel < d_channels; ++channel)
            items[channel] += times(d_images[channel], std::conj(items[channel]));
}

void receiver_front_ends::add_tones(sample* items, int count)
{
    d_tone_items.assign(count * d_tones.size(), 1);
    for (std::size_t tone = 0; tone < d_tones.size(); ++tone)
        d_tones[tone].shift(&d_tone_items[tone], count, int(d_tones.size()));
    d_tone_sum.add(d_tone_items.data(), items, count);
}

} // namespace gr::aradc::channel
