// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/rate_adaptation.h"

#include "mac/base_station/outer_loop.h"

#include <map>

namespace gr::aradc::mac {

namespace {

using rule = std::unique_ptr<rate_adaptation>;

const std::map<std::string, rule (*)(const mac_settings&)> rules = {
    { "measured",
      [](const mac_settings& given) -> rule {
          return std::make_unique<outer_loop>(given);
      } },
    { "predicted",
      [](const mac_settings&) { return std::make_unique<rate_adaptation>(); } },
};

} // namespace

rule rate_adaptation::make(const mac_settings& settings)
{
    if (const auto found = rules.find(settings.rate_adaptation); found != rules.end())
        return found->second(settings);
    std::string known;
    for (const auto& each : rules)
        known += (known.empty() ? "" : ", ") + each.first;
    throw std::invalid_argument("rate_adaptation must be one of " + known + ", not '" +
                                settings.rate_adaptation + "'");
}

} // namespace gr::aradc::mac
