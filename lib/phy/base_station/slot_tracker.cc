// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/slot_tracker.h"

namespace gr::aradc::phy {
namespace {

// For so many sounding periods after a lock, its timing is tried on the pilots.
constexpr int most_coasting_periods = 4;

bool has_same_chains(const allocation& a, const allocation& b)
{
    return a.phases.values() == b.phases.values() && a.bits == b.bits &&
           a.quantizer == b.quantizer && a.distortion == b.distortion &&
           a.adc_enob == b.adc_enob && a.shifter_states == b.shifter_states &&
           a.amplitudes.values() == b.amplitudes.values();
}

} // namespace

slot_tracker::slot_tracker(const ofdm_frame& frame, waveform& wave, workers& team)
    : d_frame(frame), d_waveform(wave), d_sounder(frame, team), d_states(frame)
{
}

void slot_tracker::begin(const allocation& given, std::int64_t offset)
{
    if (!has_same_chains(given, d_chains_of)) {
        d_chains = std::make_shared<chain_set>(
            combiner_matrix(
                given.phases, given.wiring, given.shifter_states, given.amplitudes),
            given.bits,
            given);
        d_chains_of = given;
    }
    d_window = int(std::clamp<std::int64_t>(
        d_window - (offset - d_offset), 0, d_frame.settings().prefix));
    d_offset = offset;
}

bool slot_tracker::can_bridge(std::uint64_t end) const
{
    return d_coasting_left > 0 &&
           end <= std::uint64_t(ofdm_frame::head_symbols) * d_frame.symbol_length();
}

slot_head slot_tracker::read_head(const slot_samples& samples, const slot_plan& plan)
{
    slot_head head;
    if (samples.damage)
        return head;
    head.chains = d_chains;
    if (d_chains->size() > 0)
        find_lock(samples, *plan.given, head);
    head.noise_power_dbm = 10 * std::log10(d_noise_power);
    for (int stream = 0; plan.is_coded() && stream < int(plan.block.size()); ++stream)
        head.earlier.push_back(d_soft_buffers.find(plan, stream));
    return head;
}

void slot_tracker::find_lock(const slot_samples& samples,
                             const allocation& given,
                             slot_head& head)
{
    const kernels::flush_to_zero flush;
    const bool in_lock = d_coasting_left > 0;
    d_coasting_left -= in_lock;
    head.found = d_waveform.track(samples, *d_chains, in_lock);
    if (head.found)
        d_window = head.found->window;
    if (!(head.found ? head.found->is_usable : in_lock))
        return;

    head.window = d_window;
    const resource_grid grid =
        d_waveform.grid(samples, given, *d_chains, d_window, head.noise.estimate());
    head.noise.read_head(grid, d_noise_power, in_lock, head.found && !samples.has_gap);
    sounding sounded;
    if (d_frame.sounds(samples.number) && !given.max_power_dbm.empty())
        sounded = d_sounder.sound(grid);
    head.locked = head.found || std::any_of(sounded.users.begin(),
                                            sounded.users.end(),
                                            std::mem_fn(&sounded_user::heard));
    if (head.locked) {
        lock(head.noise.estimate().power);
        head.sounded = std::move(sounded);
    }
}

void slot_tracker::lock(double noise_power)
{
    d_coasting_left = most_coasting_periods * d_frame.settings().sounding_period;
    d_noise_power = noise_power;
}

void slot_tracker::apply(slot_result& result)
{
    if (result.noise_power)
        lock(*result.noise_power);
    for (const decoded_block& block : result.blocks)
        d_soft_buffers.apply(block);
    d_states.apply(result);
    result.status.user_state = d_states.all();
}

void slot_tracker::reset()
{
    d_coasting_left = 0;
    d_noise_power = 0;
    d_sounder.forget();
}

} // namespace gr::aradc::phy
