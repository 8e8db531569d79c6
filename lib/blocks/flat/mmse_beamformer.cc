// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/mmse_beamformer.h>
#include <gnuradio/aradc/solver.h>

#include "blocks/base/stage.h"
#include "blocks/messages/keys.h"
#include "model/linear_filter.h"

namespace gr::aradc {
namespace {

class mmse_beamformer_impl : public mmse_beamformer, public stage
{
public:
    mmse_beamformer_impl(int chains, int streams)
        : gr::block("mmse_beamformer",
                    vector_port("chains", chains, max_chains),
                    vector_port("streams", streams, max_chains)),
          stage({ 0, chains }),
          d_streams(streams),
          d_filter(chains, streams)
    {
        if (streams > chains)
            throw std::invalid_argument("streams (" + std::to_string(streams) +
                                        ") must not exceed chains (" +
                                        std::to_string(chains) + ")");
        message_port_register_in(keys::csi);
        set_msg_handler(keys::csi, [this](const pmt::pmt_t& message) {
            d_log.attempt("csi", [&] {
                csi state = csi_from_pmt(message);
                const auto slot = state.slot;
                if (!state.channel.empty())
                    d_waiting_csi.push(slot, std::move(state));
            });
        });
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        const int count = begin_run(std::min(noutput_items, ninput_items[0]));
        d_filter.apply(static_cast<const gr_complex*>(in[0]),
                       static_cast<gr_complex*>(out[0]),
                       count);
        consume_each(count);
        return count;
    }

private:
    void check(const allocation& given) const override
    {
        stage::check(given);
        in_range("the length of users", int(given.users.size()), 0, d_streams);
    }

    void apply(changes& here) override
    {
        if (here.allocation) {
            d_phases.clear();
            d_bits.clear();
            d_follows_csi = false;
            if (int(here.allocation->users.size()) > d_streams)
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

        const allocation_ptr in_force = here.allocation ? here.allocation : d_allocation;
        if (stale && in_force && !d_csi.channel.empty())
            d_log.attempt("csi", [&] { here.allocation = refit(*in_force); });
        if (here.allocation)
            d_filter.set(here.allocation->weights);
    }

    //! Whether a csi is due that the weights do not come from already.
    bool take_csi(std::optional<std::uint64_t> slot)
    {
        if (slot) // It may have come since this call began, and lockstep relies on it.
            handle_waiting(keys::csi);
        std::optional<csi> due =
            slot ? d_waiting_csi.start_slot(*slot) : d_waiting_csi.take_now();
        if (!due || (d_follows_csi && same_channel(*due, d_csi)))
            return false;
        d_csi = std::move(*due);
        d_follows_csi = false;
        return true;
    }

    allocation_ptr refit(allocation in_force)
    {
        if (!d_phases.empty()) {
            expect_size("the length of phases",
                        d_phases.size(),
                        int(in_force.phases.values().size()));
            in_force.phases = { in_force.antennas(), in_force.chains(), d_phases };
        }
        if (!d_bits.empty())
            in_force.bits = d_bits;
        auto result = std::make_shared<const allocation>(
            evaluate(in_force, d_csi.channel, d_csi.noise_power_dbm));
        result->validate();
        d_follows_csi = true;
        return result;
    }

    const int d_streams;
    model::linear_filter d_filter;
    slot_queue<csi> d_waiting_csi;
    csi d_csi;
    bool d_follows_csi = false;
    std::vector<double> d_phases; //!< where they differ from the allocation's
    std::vector<int> d_bits;      //!< likewise
};

} // namespace

mmse_beamformer::sptr mmse_beamformer::make(int chains, int streams)
{
    return gnuradio::make_block_sptr<mmse_beamformer_impl>(chains, streams);
}

} // namespace gr::aradc
