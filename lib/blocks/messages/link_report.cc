// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages/link_report.h"

#include <gnuradio/aradc/messages.h>

#include "blocks/messages/fields.h"

#include <cmath>

namespace gr::aradc {
namespace {

constexpr double least_sinr = 1e-10;

double rate_of(double sinr) { return std::log2(1 + sinr); }

template <typename T>
std::vector<T> column(const link_report& report, T phy::lane_quality::*member)
{
    std::vector<T> values;
    values.reserve(report.lanes.size());
    for (const phy::lane_quality& lane : report.lanes)
        values.push_back(lane.*member);
    return values;
}

template <typename T>
std::vector<T> first(const std::vector<T>& values, std::size_t count)
{
    return { values.begin(), values.begin() + count };
}

} // namespace

double link_report::sum_rate() const
{
    double sum = 0;
    for (const phy::lane_quality& lane : lanes)
        sum += lane.rate;
    return std::max(0.0, sum);
}

pmt::pmt_t to_pmt(const link_report& report)
{
    static const allocation none;
    const allocation& given = report.given ? *report.given : none;
    std::vector<double> sinr_db = column(report, &phy::lane_quality::sinr);
    for (double& value : sinr_db)
        value = 10 * std::log10(std::max(value, least_sinr));
    std::vector<double> rates = column(report, &phy::lane_quality::rate);
    for (double& rate : rates)
        rate = std::max(0.0, rate);
    return fields::writer()
        .add("version", message_version)
        .add("slot", report.slot)
        .add("id", given.id)
        .add("samples", report.samples)
        .add("users", first(given.users, sinr_db.size()))
        .add("rate", rates)
        .add("sinr_db", sinr_db)
        .add("predicted_sinr_db", first(given.sinr_db, sinr_db.size()))
        .add("evm", column(report, &phy::lane_quality::evm))
        .add("gain", column(report, &phy::lane_quality::gain))
        .add("data_bits", column(report, &phy::lane_quality::bits))
        .add("bit_errors", column(report, &phy::lane_quality::bit_errors))
        .add("sum_rate", report.sum_rate())
        .add("predicted_sum_rate", given.sum_rate)
        .add("adc_power_w", given.adc_power_w)
        .dict();
}

void link_tally::add(const link_report& report)
{
    // A slot that a restart cut short comes again.
    d_sums.slots += report.slot && report.slot != d_last_slot;
    d_last_slot = report.slot;
    d_sums.samples += report.samples;
    if (!report.given)
        return;

    const allocation& given = *report.given;
    const auto weight = double(report.samples);
    d_allocated_samples += weight;
    d_sums.predicted_sum_rate += weight * given.sum_rate;
    d_sums.adc_power_w += weight * given.adc_power_w;
    for (auto* sums : { &d_sums.measured_rate, &d_sums.predicted_rate, &d_sums.share })
        sums->resize(std::max(sums->size(), given.power_fraction.size()));
    for (std::size_t lane = 0; lane < report.lanes.size(); ++lane) {
        const int user = given.users[lane];
        d_sums.measured_rate[user] += weight * report.lanes[lane].rate;
        d_sums.predicted_rate[user] +=
            weight * rate_of(std::pow(10, given.sinr_db[lane] / 10));
        d_sums.share[user] += weight;
        d_sums.data_bits += report.lanes[lane].bits;
        d_sums.bit_errors += report.lanes[lane].bit_errors;
    }
}

link_totals link_tally::totals() const
{
    link_totals means = d_sums;
    const double samples = std::max(d_allocated_samples, 1.0);
    for (double& sum : means.measured_rate)
        means.measured_sum_rate += sum = std::max(0.0, sum);
    for (double* sum :
         { &means.measured_sum_rate, &means.predicted_sum_rate, &means.adc_power_w })
        *sum /= samples;
    for (auto* sums : { &means.measured_rate, &means.predicted_rate, &means.share })
        for (double& sum : *sums)
            sum /= samples;
    return means;
}

} // namespace gr::aradc
