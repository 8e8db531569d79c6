// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/beamformer_control.h"

#include "model/samples.h"
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/solver.h>

namespace gr::aradc {

beamformer_control::beamformer_control(int chains,
                                       int streams,
                                       int threads,
                                       refusal_log& log)
    : d_log(log), d_filter(chains, streams, threads)
{
    if (streams > chains)
        throw std::invalid_argument("streams (" + std::to_string(streams) +
                                    ") must not exceed chains (" +
                                    std::to_string(chains) + ")");
}

void beamformer_control::check(const allocation& given) const
{
    in_range("the length of users", int(given.users.size()), 0, d_filter.outputs());
}

void beamformer_control::receive_csi(const pmt::pmt_t& message)
{
    d_log.attempt("csi", [&] {
        csi state = csi_from_pmt(message);
        const auto slot = state.slot;
        if (!state.channel.empty())
            d_waiting_csi.push(slot, std::move(state));
    });
}

void beamformer_control::apply(changes& here, const allocation_ptr& before)
{
    if (here.allocation) {
        d_phases.clear();
        d_bits.clear();
        d_follows_csi = false;
        if (int(here.allocation->users.size()) > d_filter.outputs())
            d_log.warn("the allocation has more users than there are streams, so the "
                       "last are lost");
    }
    bool stale = take_csi(here.slot);
    if (!here.phases.empty()) {
        d_phases = std::move(here.phases);
        stale = true;
    }
    if (!here.bits.empty()) {
        d_bits = std::move(here.bits);
        stale = true;
    }

    const allocation_ptr in_force = here.allocation ? here.allocation : before;
    if (stale && in_force && !d_csi.channel.empty())
        d_log.attempt("csi", [&] { here.allocation = refit(*in_force); });
    if (here.allocation)
        d_filter.set(here.allocation->weights);
}

bool beamformer_control::take_csi(std::optional<std::uint64_t> slot)
{
    std::optional<csi> due =
        slot ? d_waiting_csi.start_slot(*slot) : d_waiting_csi.take_now();
    if (!due || (d_follows_csi && same_channel(*due, d_csi)))
        return false;
    d_csi = std::move(*due);
    d_follows_csi = false;
    return true;
}

allocation_ptr beamformer_control::refit(allocation in_force)
{
    if (!d_phases.empty()) {
        expect_size("the length of phases",
                    d_phases.size(),
                    int(in_force.phases.values().size()));
        in_force.phases = { in_force.antennas(), in_force.chains(), d_phases };
    }
    if (!d_bits.empty())
        in_force.bits = d_bits;
    channel_samples state = model::one_sample(d_csi.channel, d_csi.noise_power_dbm);
    state.interference = d_csi.interference;
    auto result = std::make_shared<const allocation>(evaluate(in_force, state));
    result->validate();
    d_follows_csi = true;
    return result;
}

} // namespace gr::aradc
