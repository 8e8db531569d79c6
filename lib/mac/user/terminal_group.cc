// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/user/terminal_group.h"

#include "model/split_mix.h"

#include <cmath>
#include <exception>

namespace gr::aradc::mac {

terminal_group::terminal_group(const ofdm_frame& frame, const mac_settings& settings)
    : d_frame(frame), d_settings(settings), d_modulator(frame)
{
    d_users.reserve(frame.candidates());
    for (int user = 0; user < frame.candidates(); ++user)
        d_users.emplace_back(d_frame, d_settings, user, split_mix(settings.seed, user));
}

std::vector<int>
terminal_group::send(const std::vector<grant>& grants, double gain_db, bool is_last)
{
    const auto gain = float(std::pow(10, gain_db / 20));
    const std::int64_t end = d_next_start + d_frame.slot_length();
    std::int64_t settled = end;
    std::vector<int> carried;
    std::exception_ptr refusal;
    for (std::size_t user = 0; user < d_users.size(); ++user)
        try {
            const grant& own = grants[user];
            const int bytes = d_users[user].send(own, d_next_start, gain, d_modulator);
            settled = std::min(settled, d_users[user].output().settled());
            if (own.lane >= 0) {
                carried.resize(own.lanes);
                carried[own.lane] = bytes;
            }
        } catch (const std::exception&) {
            refusal = std::current_exception();
        }
    d_settled = is_last ? end : std::max(d_settled, settled);
    d_next_start = end;
    if (refusal)
        std::rethrow_exception(refusal);
    return carried;
}

void terminal_group::read(phy::sample* out, int count)
{
    constexpr int tile =
        64; // items that stay in the cache while their users are filled in
    const int width = d_frame.candidates();
    for (const std::int64_t end = d_read + count; d_read < end;) {
        const int items = int(std::min<std::int64_t>(tile, end - d_read));
        std::fill_n(out, items * width, phy::sample());
        for (int user = 0; user < width; ++user)
            d_users[user].output().read(d_read, items, out + user, width);
        out += items * width;
        d_read += items;
    }
}

} // namespace gr::aradc::mac
