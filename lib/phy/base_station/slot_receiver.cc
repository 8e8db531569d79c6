// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/slot_receiver.h"

#include "phy/base_station/equalizer.h"
#include "phy/base_station/noise_meter.h"
#include "phy/base_station/preamble_detector.h"
#include "phy/base_station/sounder.h"

#include <algorithm>

namespace gr::aradc::phy {
namespace {

// Beyond any signal, yet a symbol of such samples does not overflow a float.
constexpr float largest_sample = 1e15F;
// For so many sounding periods after a lock, its timing is tried on the pilots.
constexpr int most_coasting_periods = 4;

} // namespace

struct slot_receiver::state {
    state(const ofdm_frame& given, int threads)
        : frame(given),
          team(given, threads),
          detector(given),
          ranging(given),
          sweep(given, team),
          estimator(given, team),
          separator(make_mmse_equalizer(team)),
          buffer(std::size_t(detector.history() + given.slot_length()) * given.chains())
    {
    }

    sample* start() { return &buffer[std::size_t(detector.history()) * frame.chains()]; }

    received_slot current()
    {
        return { frame, slot, *applied, chains, start(), window, noise.estimate() };
    }

    void set_chains(const allocation& given)
    {
        if (given.phases.values() == chains_of.phases.values() &&
            given.bits == chains_of.bits && given.quantizer == chains_of.quantizer &&
            given.distortion == chains_of.distortion &&
            given.adc_enob == chains_of.adc_enob &&
            given.shifter_states == chains_of.shifter_states &&
            given.amplitudes.values() == chains_of.amplitudes.values())
            return;
        chains_of = given;
        chains = chain_set(
            combiner_matrix(
                given.phases, given.wiring, given.shifter_states, given.amplitudes),
            given.bits,
            given);
        detector.use_chains(chains.numbers);
    }

    void lock()
    {
        locked = true;
        coasting_left = most_coasting_periods * frame.settings().sounding_period;
        noise.keep();
    }

    //! Settles the noise by the body. Returns the users' channels, if there are users.
    slot_channel estimate()
    {
        const Eigen::VectorXd power = current().body_power();
        if (applied->users.empty()) {
            noise.read_body(chains, power, power);
            return {};
        }
        slot_channel channel = estimator.estimate(current(), power);
        if (noise.read_body(chains, power, channel.noise_power()))
            channel = estimator.estimate(current(), power);
        return channel;
    }

    const ofdm_frame frame;
    workers team;
    preamble_detector detector;
    ranging_detector ranging;
    sounder sweep;
    channel_estimator estimator;
    std::unique_ptr<equalizer> separator;
    std::vector<sample> buffer; //!< the end of the slot before, and this one
    allocation chains_of;
    chain_set chains;

    std::uint64_t slot = 0;
    const allocation* applied = nullptr;
    std::int64_t offset = 0;
    int filled = 0;
    bool timed = false; //!< whether `window` is worth trying in this slot
    bool locked = false;
    int coasting_left = 0; //!< in slots
    int window = 0;        //!< where the FFT starts in each symbol
    noise_meter noise;
    std::optional<arrival> found;
};

slot_receiver::slot_receiver(const ofdm_frame& frame, int threads)
    : d_state(std::make_unique<state>(frame, threads))
{
}

slot_receiver::~slot_receiver() = default;

void slot_receiver::begin(std::uint64_t slot,
                          const allocation& given,
                          std::int64_t offset)
{
    state& own = *d_state;
    const std::size_t chains = own.frame.chains();
    if (own.filled > 0)
        std::copy_n(own.buffer.data() + own.filled * chains,
                    own.detector.history() * chains,
                    own.buffer.data());
    own.slot = slot;
    own.applied = &given;
    own.set_chains(given);
    own.window = int(std::clamp<std::int64_t>(
        own.window - (offset - own.offset), 0, own.frame.settings().prefix));
    own.offset = offset;
    own.filled = 0;
    own.timed = own.locked = false;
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

bool slot_receiver::can_bridge(std::uint64_t end) const
{
    const ofdm_frame& frame = d_state->frame;
    return d_state->coasting_left > 0 &&
           end <= std::uint64_t(ofdm_frame::head_symbols) * frame.symbol_length();
}

sounding slot_receiver::read_head(bool has_gap)
{
    state& own = *d_state;
    if (own.chains.size() == 0)
        return {};
    const kernels::flush_to_zero flush;
    const int prefix = own.frame.settings().prefix;
    const bool in_lock = own.coasting_left > 0;
    own.timed = in_lock;
    own.coasting_left -= own.timed;
    own.found = own.detector.track(own.start(), int(own.slot % slot_numbers), own.timed);
    if (own.found) {
        // The window puts the paths in the middle of the prefix, but cannot leave its
        // symbol, at whose edges the phases may switch.
        const int window = (prefix + own.found->first + own.found->last + 1) / 2;
        own.timed = window >= 0 && window <= prefix;
        own.window = std::clamp(window, 0, prefix);
    }
    if (!own.timed)
        return {};
    own.noise.read_head(own.current(), in_lock, own.found && !has_gap);
    if (own.found)
        own.lock();
    if (!own.frame.sounds(own.slot) || own.applied->max_power_dbm.empty())
        return {};
    sounding result = own.sweep.sound(own.current());
    if (std::any_of(result.users.begin(),
                    result.users.end(),
                    [](const sounded_user& user) { return user.heard; }))
        own.lock();
    return own.locked ? std::move(result) : sounding();
}

bool slot_receiver::read_body(slot_data& out)
{
    state& own = *d_state;
    const kernels::flush_to_zero flush;
    const bool has_users = !own.applied->users.empty();
    slot_channel channel;
    if (own.timed) {
        channel = own.estimate();
        if (channel.detected || own.locked)
            own.lock();
    }
    if (!own.found && !own.locked && own.chains.size() > 0)
        own.found = own.detector.search(own.start());
    if (!own.locked || !has_users)
        return false;

    out.carrier_offset.clear();
    out.timing_error.clear();
    for (const user_channel& user : channel.users) {
        out.carrier_offset.push_back(user.carrier_offset);
        out.timing_error.push_back(user.arrival);
    }
    out.sinr.resize(own.frame.settings().subcarriers * channel.users.size());
    if (int(channel.users.size()) < own.frame.streams())
        out.symbols.clear();
    out.symbols.resize(std::size_t(own.frame.data_length(own.slot)) *
                       own.frame.streams());
    own.separator->equalize(own.current(), channel, out);
    return true;
}

ranging_detector::outcome slot_receiver::find_ranging(const ranging_request& request)
{
    state& own = *d_state;
    const kernels::flush_to_zero flush;
    return own.ranging.find(own.start(), own.chains.numbers, own.slot, request);
}

bool slot_receiver::locked() const { return d_state->locked; }

double slot_receiver::noise_power_dbm() const
{
    return 10 * std::log10(d_state->noise.kept_power());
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
    own.coasting_left = 0;
    own.noise = {};
    own.sweep.forget();
}

} // namespace gr::aradc::phy
