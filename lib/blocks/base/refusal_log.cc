// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/refusal_log.h"

#include <algorithm>

namespace gr::aradc {

// Not inline, since the logger's formatting takes seconds to compile.
void refusal_log::warn(std::string line)
{
    const std::lock_guard lock(d_mutex);
    const auto now = clock::now();
    const std::chrono::duration<double> elapsed = now - d_refilled;
    d_refilled = now;
    d_credit = std::min(burst, d_credit + elapsed.count());
    if (d_credit < 1) {
        ++d_unlogged;
        return;
    }
    d_credit -= 1;
    if (d_unlogged > 0)
        line += " (and " + std::to_string(d_unlogged) + " more since the last line)";
    d_unlogged = 0;
    d_logger->warn("{}", line);
}

void refusal_log::warn_once(std::string_view line)
{
    const std::lock_guard lock(d_mutex);
    if (d_said.count(line) == 0)
        d_logger->warn("{}", *d_said.emplace(line).first);
}

} // namespace gr::aradc
