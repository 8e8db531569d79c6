// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/beamformer_control.h"

#include "blocks/messages/keys.h"
#include "model/samples.h"
#include <gnuradio/aradc/limits.h>

#include <cfloat>

namespace gr::aradc {

beamformer_control::beamformer_control(
    gr::block& block, int chains, int streams, int threads, refusal_log& log)
    : d_block(block), d_log(log), d_filter(chains, streams, threads)
{
    if (streams > chains)
        throw std::invalid_argument("streams (" + std::to_string(streams) +
                                    ") must not exceed chains (" +
                                    std::to_string(chains) + ")");
    block.message_port_register_in(keys::csi);
    block.set_msg_handler(keys::csi, [this](auto given) { receive_csi(given); });
}

void beamformer_control::check(const allocation& given) const
{
    in_range("the length of users", int(given.users.size()), 0, d_filter.outputs());
}

void beamformer_control::read(const fields::reader& message, manual_settings& out) const
{
    message.optional("weights", d_filter.inputs(), d_filter.outputs(), out.weights);
}

void beamformer_control::check(const manual_settings& given) const
{
    if (!given.weights || given.weights->empty())
        return;
    expect_size(
        "the number of rows of weights", given.weights->rows(), d_filter.inputs());
    in_range(
        "the number of columns of weights", given.weights->cols(), 1, d_filter.outputs());
    for (const std::complex<double> weight : given.weights->values())
        if (!(std::abs(weight) <= FLT_MAX))
            throw std::invalid_argument("weights must be finite");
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

complex_matrix beamformer_control::weights(const changes& next) const
{
    complex_matrix chosen = next.manual.weights.value_or(complex_matrix());
    if (const allocation_ptr& given = next.allocation ? next.allocation : d_fitted;
        given && chosen.empty())
        chosen = given->weights;
    complex_matrix padded(d_filter.inputs(), d_filter.outputs());
    for (int chain = 0; chain < chosen.rows(); ++chain)
        for (int stream = 0; stream < std::min(chosen.cols(), padded.cols()); ++stream)
            padded(chain, stream) = chosen(chain, stream);
    return padded;
}

void beamformer_control::apply(changes& here)
{
    if (here.transmitter || here.starts_unallocated)
        d_users_await_allocation = here.transmitter.has_value();
    // An allocation that is tagged again after a restart must not undo its fit.
    bool stale = d_follows_csi && here.allocation && here.allocation == d_given;
    if (here.starts_unallocated || here.allocation)
        d_front_end = {};
    if (here.allocation) {
        d_given = d_fitted = here.allocation;
        d_manual = {};
        d_follows_csi = false;
        if (int(here.allocation->users.size()) > d_filter.outputs())
            d_log.warn("the allocation has more users than there are streams, so the "
                       "last are lost");
    }
    stale |= take_csi(here.slot);
    stale |= follow_front_end(here);
    if (here.manual.weights) {
        d_manual = *here.manual.weights;
        d_filter.set(weights(here));
        stale = true;
    }
    if (stale && !d_csi.channel.empty()) {
        if (d_manual.empty())
            d_log.attempt("csi", [&] {
                if (allocation_ptr fitted = fit())
                    here.allocation = d_fitted = std::move(fitted);
            });
        else
            d_log.warn_once("weights were given, so csi is not used until the next "
                            "allocation, or until the weights are set to none");
    }
    if (here.allocation && d_manual.empty())
        d_filter.set(here.allocation->weights);
}

bool beamformer_control::follow_front_end(changes& here)
{
    const bool changed = here.front_end || !here.phases.empty() || !here.bits.empty();
    if (std::optional<front_end> passed = std::exchange(here.front_end, {})) {
        d_front_end.quantizer = passed->quantizer;
        passed->parts.replace_in(d_parts);
        if (!d_given && !passed->phases.empty())
            d_front_end.phases = std::move(passed->phases);
        if (!d_given && !passed->bits.empty())
            d_front_end.bits = std::move(passed->bits);
    }
    if (!here.phases.empty())
        d_front_end.phases = std::move(here.phases);
    if (!here.bits.empty())
        d_front_end.bits = std::move(here.bits);
    return changed;
}

bool beamformer_control::take_csi(std::optional<std::uint64_t> slot)
{
    // A csi may have come since this call began, and lockstep relies on it.
    for (std::size_t waiting = slot ? d_block.nmsgs(keys::csi) : 0; waiting > 0;
         --waiting)
        receive_csi(d_block.delete_head_nowait(keys::csi));
    std::optional<csi> due =
        slot ? d_waiting_csi.start_slot(*slot) : d_waiting_csi.take_now();
    if (!due || (d_follows_csi && same_channel(*due, d_csi)))
        return false;
    d_csi = std::move(*due);
    d_follows_csi = false;
    return true;
}

allocation beamformer_control::unscheduled(channel_samples& state)
{
    const complex_matrix& channel = d_csi.channel;
    const int antennas = channel.rows(), chains = d_filter.inputs();
    const int users = std::min(channel.cols(), d_filter.outputs());
    allocation own = startup_allocation(antennas, chains, channel.cols(), max_adc_bits);
    if (d_front_end.phases.empty()) { // Each antenna is a chain.
        own.phases = real_matrix(antennas, chains);
        own.wiring = wiring_kind::subarray;
    }
    for (int user = 0; user < users; ++user) {
        own.users.push_back(user);
        own.power_fraction[user] = 1;
    }
    own.max_power_dbm.assign(channel.cols(), 0);
    own.weights = complex_matrix(chains, users);
    own.sinr_db.assign(users, 0);
    own.bits_per_symbol.assign(users, 1);

    if (users < channel.cols()) {
        d_log.warn_once("the csi has more candidates than there are streams, and no "
                        "allocation chooses: the last are taken for interference");
        if (state.interference.empty())
            state.interference = complex_matrix(antennas, antennas);
    }
    for (int user = users; user < channel.cols(); ++user)
        for (int row = 0; row < antennas; ++row)
            for (int col = 0; col < antennas; ++col)
                state.interference(row, col) +=
                    channel(row, user) * std::conj(channel(col, user));
    return own;
}

allocation_ptr beamformer_control::fit()
{
    // Behind our own transmitter, the channel block says this.
    if (!d_users_await_allocation && !d_csi.response.empty())
        d_log.warn_once("the csi shows a delay spread, but one set of weights serves the "
                        "whole band: echoes remain, which the prediction leaves out");
    if (!d_given && d_users_await_allocation)
        return nullptr;
    if (!d_given && d_front_end.phases.empty() &&
        d_csi.channel.rows() != d_filter.inputs()) {
        d_log.warn_once("the csi has not one antenna for each chain, and neither an "
                        "allocation nor a combiner's tag gives the phases, so there are "
                        "no weights; does a block on the way drop tags?");
        return nullptr;
    }

    channel_samples state = model::one_sample(d_csi.channel, d_csi.noise_power_dbm);
    state.interference = d_csi.interference;
    allocation in_force = d_given ? *d_given : unscheduled(state);
    if (!d_front_end.phases.empty()) {
        expect_size("the length of phases",
                    d_front_end.phases.size(),
                    int(in_force.phases.values().size()));
        in_force.phases = { in_force.antennas(), in_force.chains(), d_front_end.phases };
    }
    if (!d_front_end.bits.empty())
        in_force.bits = d_front_end.bits;
    in_force.quantizer = d_front_end.quantizer.value_or(in_force.quantizer);
    d_parts.replace_in(in_force);
    auto result = std::make_shared<const allocation>(evaluate(in_force, state));
    result->validate();
    d_follows_csi = true;
    return result;
}

} // namespace gr::aradc
