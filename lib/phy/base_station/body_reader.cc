// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/body_reader.h"

namespace gr::aradc::phy {
namespace {

//! Per user, the SINR of all subcarriers together: that of their mean error.
std::vector<double> pooled_sinr_db(const std::vector<float>& sinr, std::size_t users)
{
    std::vector<double> pooled(users);
    for (std::size_t i = 0; i < sinr.size(); ++i)
        pooled[i % users] += 1 / std::max(double(sinr[i]), 1e-10);
    for (double& value : pooled)
        value = 10 * std::log10(double(sinr.size()) / double(users) / value);
    return pooled;
}

void add_sounding(slot_status& status, const std::vector<sounded_user>& users)
{
    for (const sounded_user& user : users) {
        status.heard.push_back(user.heard);
        status.in_step.push_back(user.in_step);
        status.arrival.push_back(user.arrival);
        status.sounding_carrier_offset.push_back(user.carrier_offset);
        status.sounding_fit.push_back(user.fit);
    }
}

} // namespace

void body_reader::read(const slot_samples& samples,
                       const slot_plan& plan,
                       const slot_head& head,
                       slot_result& out)
{
    out = slot_result{ std::move(out.data) };
    out.is_damaged = samples.damage != nullptr;
    slot_status& status = out.status;
    status.slot = samples.number;
    status.offset = samples.offset;
    add_sounding(status, head.sounded.users);

    const kernels::flush_to_zero flush;
    if (!samples.damage && head.window)
        read_data(samples, plan, head, out);
    if (!status.decoded && plan.given && !plan.given->users.empty())
        status.reason = samples.damage ? samples.damage : "no lock";
    if (samples.damage)
        return;

    const bool locked = out.noise_power.has_value();
    const bool is_lost = !head.found && !locked && head.chains->size() > 0;
    out.correction = correction(
        is_lost ? d_waveform.search(samples, *head.chains) : head.found, locked);

    status.ranging_user = plan.ranging_user;
    if (plan.ranging_user)
        out.ranging = d_waveform.find_ranging(
            samples, *head.chains, { *plan.ranging_user, plan.ranging_start });
    if (const auto& found = out.ranging.found) {
        status.ranging_delay = found->delay;
        status.ranging_carrier_offset =
            found->carrier_offset + plan.carrier_correction_of(*plan.ranging_user);
    }
}

void body_reader::read_data(const slot_samples& samples,
                            const slot_plan& plan,
                            const slot_head& head,
                            slot_result& out)
{
    noise_meter noise = head.noise;
    const resource_grid grid = d_waveform.grid(
        samples, *plan.given, *head.chains, *head.window, noise.estimate());
    const slot_channel channel = estimate(grid, noise);
    if (!head.locked && !channel.detected)
        return;
    out.noise_power = noise.estimate().power;

    slot_status& status = out.status;
    const std::vector<int>& users = plan.given->users;
    if (!users.empty()) {
        detect(grid, channel, out.data);
        std::vector<double> sinr_db = pooled_sinr_db(out.data.sinr, users.size());
        // The preamble may be another user's than those who were to send data.
        if (!(*std::max_element(sinr_db.begin(), sinr_db.end()) >
              user_states::least_sinr_db))
            return;
        status.decoded = true;
        status.sinr_db = std::move(sinr_db);
    }
    status.locked = true;
    status.noise_power_dbm = 10 * std::log10(*out.noise_power);
    status.users = users;
    for (std::size_t stream = 0; stream < users.size(); ++stream) {
        status.carrier_offset.push_back(channel.users[stream].carrier_offset +
                                        plan.carrier_correction_of(users[stream]));
        status.timing_error.push_back(channel.users[stream].arrival);
    }

    if (!d_decodes || !plan.is_coded() || users.empty())
        return;
    out.blocks.resize(users.size());
    const int symbols = int(out.data.symbols.size()) / grid.frame.streams();
    d_team.run(int(users.size()), [&](int stream, workspace& /*own*/) {
        const soft_bits soft = d_detector.soft_bits_of(grid, out.data, stream);
        out.blocks[stream] =
            decode_block(plan, stream, symbols, soft, head.earlier[stream]);
    });
}

//! Settles \p noise, which is the grid's, by the body. Returns the channels of any users.
slot_channel body_reader::estimate(const resource_grid& grid, noise_meter& noise)
{
    const Eigen::VectorXd power = grid.body_power();
    if (grid.given.users.empty()) {
        noise.read_body(grid.chains, power, power);
        return {};
    }
    slot_channel channel = d_estimator.estimate(grid, power);
    if (noise.read_body(grid.chains, power, channel.noise_power()))
        channel = d_estimator.estimate(grid, power);
    return channel;
}

void body_reader::detect(const resource_grid& grid,
                         const slot_channel& channel,
                         slot_data& out)
{
    const std::size_t subcarriers = grid.frame.settings().subcarriers;
    out.sinr.resize(subcarriers * channel.users.size());
    if (int(channel.users.size()) < grid.frame.streams())
        out.symbols.clear();
    out.symbols.resize(grid.data_symbols.size() * subcarriers * grid.frame.streams());
    d_detector.detect(grid, channel, out);
}

} // namespace gr::aradc::phy
