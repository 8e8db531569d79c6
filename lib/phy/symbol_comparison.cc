// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/symbol_comparison.h"

#include "kernels/correlate.h"
#include "phy/symbols.h"

#include <bitset>
#include <cmath>

namespace gr::aradc::phy {

namespace {

struct sums {
    std::complex<double> correlation;
    double received = 0;
    double sent = 0;

    bool is_usable() const { return sent > 0 && std::isfinite(sent + received); }

    //! Mean squared, against the power sent.
    double error() const
    {
        return std::max(1e-15, (received - 2 * correlation.real() + sent) / sent);
    }
};

/*!
 * The generalised mutual information of a receiver that picks the nearest code word, in
 * nats: with R the received power and E the error, the maximum over t >= 0 of
 *
 *     log(1 + t) + t R / (1 + t) - t E
 *
 * At unit gain that is log(1 + 1 / E). A wrong gain lowers it, and silence gives 0.
 */
double information(const sums& given)
{
    const double received = given.received / given.sent, error = given.error();
    const double t =
        std::max(0.0, (1 + std::sqrt(1 + 4 * error * received)) / (2 * error) - 1);
    return std::log1p(t) + t * received / (1 + t) - t * error;
}

/*!
 * Less what \p count symbols add by chance: log n - digamma(n) on average. Where the
 * symbols are Gaussian and the error is small, the chance in their own power cancels
 * that.
 */
double unbiased_information(const sums& given, double count, bool gaussian)
{
    const double seen = information(given);
    const double cancelled = gaussian ? std::pow(std::expm1(-seen), 2) : 0;
    return seen - (1 - cancelled) * (1 / (2 * count) + 1 / (12 * count * count));
}

} // namespace

lane_quality quality_from_pilots(const std::vector<float>& sinr)
{
    double nats = 0, error = 0;
    for (const float each : sinr) {
        const double usable = each > 1e-10F && std::isfinite(each) ? each : 1e-10;
        nats += std::log1p(usable) / double(sinr.size());
        error += 1 / usable / double(sinr.size());
    }
    return { nats / M_LN2, 1 / error, std::sqrt(error), 1.0 };
}

symbol_comparison::symbol_comparison(int lanes) : d_lanes(lanes) { clear(); }

void symbol_comparison::clear(int subcarriers)
{
    d_subcarriers = subcarriers;
    d_count = 0;
    d_correlation.assign(d_lanes * subcarriers, 0);
    d_received_power.assign(d_lanes * subcarriers, 0);
    d_sent_power.assign(d_lanes * subcarriers, 0);
    d_bits.assign(d_lanes, 0);
    d_bit_errors.assign(d_lanes, 0);
}

void symbol_comparison::add(const std::complex<float>* received,
                            const std::complex<float>* sent,
                            int count,
                            const std::vector<int>& bits_per_symbol)
{
    // The items up to an OFDM symbol's end are one wide item. On one subcarrier, all go
    // at once.
    for (int done = 0; done < count;) {
        const int first = int(d_count % d_subcarriers);
        const int wide = std::min(d_subcarriers - first, count - done);
        const int times = wide == d_subcarriers ? (count - done) / wide : 1;
        kernels::accumulate_products(received + done * d_lanes,
                                     sent + done * d_lanes,
                                     wide * d_lanes,
                                     times,
                                     &d_correlation[first * d_lanes],
                                     &d_received_power[first * d_lanes],
                                     &d_sent_power[first * d_lanes]);
        done += wide * times;
        d_count += wide * times;
    }

    for (int lane = 0; lane < int(bits_per_symbol.size()); ++lane) {
        if (bits_per_symbol[lane] == 0)
            continue;
        const qam& constellation = qam::of(bits_per_symbol[lane]);
        int compared = 0;
        std::size_t errors = 0;
        for (int i = lane; i < count * d_lanes; i += d_lanes) {
            if (sent[i] == 0.0f) // The user's own stream has ended.
                continue;
            ++compared;
            if (constellation.withstands(received[i] - sent[i]))
                continue;
            if (const unsigned wrong =
                    constellation.slice(received[i]) ^ constellation.slice(sent[i]))
                errors += std::bitset<8>(wrong).count();
        }
        d_bits[lane] += compared * constellation.bits();
        d_bit_errors[lane] += errors;
    }
}

lane_quality symbol_comparison::quality(int lane) const
{
    lane_quality result;
    result.bits = d_bits[lane];
    result.bit_errors = d_bit_errors[lane];
    const bool gaussian = result.bits == 0;

    sums all;
    for (int subcarrier = 0; subcarrier < d_subcarriers; ++subcarrier) {
        const int at = subcarrier * d_lanes + lane;
        const sums own{ d_correlation[at], d_received_power[at], d_sent_power[at] };
        const std::uint64_t count =
            (d_count + d_subcarriers - 1 - subcarrier) / d_subcarriers;
        if (own.is_usable())
            result.rate +=
                double(count) * unbiased_information(own, double(count), gaussian);
        all = { all.correlation + own.correlation,
                all.received + own.received,
                all.sent + own.sent };
    }
    if (!all.is_usable())
        return { 0, 0, 0, 0, result.bits, result.bit_errors };

    result.rate /= double(d_count) * M_LN2;
    result.sinr =
        std::max(0.0, std::expm1(unbiased_information(all, double(d_count), gaussian)));
    result.evm = std::sqrt(all.error());
    result.gain = all.correlation / all.sent;
    return result;
}

} // namespace gr::aradc::phy
