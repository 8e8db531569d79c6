// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/harq.h"

#include <algorithm>
#include <limits>

namespace gr::aradc::mac {

namespace {

constexpr std::size_t listed_abandoned = 64;

} // namespace

block_grant harq::next(int bytes, double code_rate)
{
    for (auto each = d_open.begin(); each != d_open.end();) {
        auto& [latest, failed] = (each++)->second;
        if (!failed)
            continue;
        // The channel has become so much worse that repeats would not add up to it.
        if (latest.bytes > 2 * bytes) {
            abandon(latest.block);
            continue;
        }
        failed = false;
        ++latest.transmission;
        return latest;
    }
    const block_grant fresh{ d_blocks, bytes, code_rate, 0 };
    d_blocks = d_blocks % std::numeric_limits<int>::max() + 1;
    d_open[fresh.block] = { fresh };
    return fresh;
}

void harq::on_report(const block_grant& sent, const block_report& report)
{
    d_acknowledged.session = report.session;
    d_acknowledged.received = report.received;
    if (report.decoded)
        d_open.erase(sent.block);
    else if (sent.transmission + 1 < most_transmissions)
        d_open.at(sent.block).failed = true;
    else
        abandon(sent.block);
}

void harq::abandon(int block)
{
    d_open.erase(block);
    std::vector<int>& list = d_acknowledged.abandoned;
    if (list.size() == listed_abandoned)
        list.erase(list.begin());
    list.push_back(block);
}

acknowledgement harq::acknowledged() const
{
    acknowledgement now = d_acknowledged;
    now.first_open = d_open.empty() ? d_blocks : d_open.begin()->first;
    return now;
}

} // namespace gr::aradc::mac
