// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/slot_receiver.h"

#include "phy/base_station/equalizer.h"
#include "phy/base_station/preamble_detector.h"

#include <algorithm>

namespace gr::aradc::phy {
namespace {

// Beyond any signal, yet a symbol of such samples does not overflow a float.
constexpr float largest_sample = 1e15F;
constexpr double least_noise_power = 1e-29;

} // namespace

struct slot_receiver::state {
    explicit state(const ofdm_frame& given)
        : frame(given),
          detector(given),
          sounding(given),
          separation(given),
          buffer(std::size_t(detector.history() + given.slot_length()) * given.chains())
    {
    }

    sample* start() { return &buffer[std::size_t(detector.history()) * frame.chains()]; }

    received_slot current()
    {
        return {
            slot, *applied, start(), start() + window * frame.chains(), noise_power
        };
    }

    void measure_noise();

    const ofdm_frame frame;
    preamble_detector detector;
    sounder sounding;
    equalizer separation;
    std::vector<sample> buffer; //!< the end of the slot before, and this one

    std::uint64_t slot = 0;
    const allocation* applied = nullptr;
    int filled = 0;
    bool locked = false;
    int window = 0; //!< where the FFT starts in each symbol
    double noise_power = 0;
    std::optional<arrival> found;
};

// Each chain's mean is left out, since no subcarrier lies on DC.
void slot_receiver::state::measure_noise()
{
    const frame_segment quiet = frame.segments(slot)[1];
    const int chains = frame.chains();
    const Eigen::MatrixXcd samples =
        Eigen::Map<const Eigen::MatrixXcf>(
            start() + quiet.start * chains, chains, quiet.length)
            .cast<std::complex<double>>();
    const Eigen::VectorXcd mean = samples.rowwise().mean();
    const Eigen::VectorXd power =
        (samples.colwise() - mean).rowwise().squaredNorm() / (quiet.length - 1);
    const int paths =
        frame.antennas() * (applied->wiring == wiring_kind::full ? chains : 1);
    const double measured = std::max(
        least_noise_power,
        power.cwiseQuotient(quantizer_gains(*applied, applied->bits)).sum() / paths);

    const bool steady = measured < 2 * noise_power && noise_power < 2 * measured;
    noise_power += (steady ? 0.25 : 1) * (measured - noise_power);
}

slot_receiver::slot_receiver(const ofdm_frame& frame)
    : d_state(std::make_unique<state>(frame))
{
}

slot_receiver::~slot_receiver() = default;

void slot_receiver::begin(std::uint64_t slot, const allocation& given)
{
    state& own = *d_state;
    const std::size_t chains = own.frame.chains();
    if (own.filled > 0)
        std::copy_n(own.buffer.data() + own.filled * chains,
                    own.detector.history() * chains,
                    own.buffer.data());
    own.slot = slot;
    own.applied = &given;
    own.filled = 0;
    own.found.reset();
}

void slot_receiver::append(const sample* in, int count)
{
    state& own = *d_state;
    const std::size_t chains = own.frame.chains();
    const auto* rails = reinterpret_cast<const float*>(in);
    std::transform(rails,
                   rails + 2 * chains * count,
                   reinterpret_cast<float*>(own.start() + own.filled * chains),
                   [](float rail) { return std::abs(rail) < largest_sample ? rail : 0; });
    own.filled += count;
}

complex_matrix slot_receiver::read_head()
{
    state& own = *d_state;
    const int prefix = own.frame.settings().prefix;
    own.found = own.detector.track(own.start(), int(own.slot % slot_numbers), own.locked);
    // The window puts the paths in the middle of the prefix, but cannot leave its symbol,
    // at whose edges the phases may switch.
    own.window = own.found ? (prefix + own.found->first + own.found->last + 1) / 2 : -1;
    own.locked = own.window >= 0 && own.window <= prefix;
    if (!own.locked)
        return {};
    own.measure_noise();
    if (!own.frame.sounds(own.slot) || own.applied->max_power_dbm.empty())
        return {};
    return own.sounding.sound(own.current());
}

bool slot_receiver::read_body(slot_data& out)
{
    state& own = *d_state;
    if (!own.found)
        own.found = own.detector.search(own.start());
    if (!own.locked || own.applied->users.empty())
        return false;
    own.separation.equalize(own.current(), out);
    return true;
}

bool slot_receiver::locked() const { return d_state->locked; }

double slot_receiver::noise_power_dbm() const
{
    return 10 * std::log10(d_state->noise_power);
}

std::optional<std::int64_t> slot_receiver::correction() const
{
    const state& own = *d_state;
    if (!own.found ||
        (own.locked && 4 * std::abs(own.found->middle()) <= own.frame.settings().prefix))
        return std::nullopt;
    const int half = slot_numbers / 2;
    const int slots_late =
        int((own.slot + slot_numbers + half - own.found->number) % slot_numbers) - half;
    return own.found->middle() + std::int64_t(slots_late) * own.frame.slot_length();
}

void slot_receiver::reset()
{
    state& own = *d_state;
    std::fill(own.buffer.begin(), own.buffer.end(), sample());
    own.filled = 0;
    own.locked = false;
    own.noise_power = 0;
    own.sounding.forget();
}

} // namespace gr::aradc::phy
