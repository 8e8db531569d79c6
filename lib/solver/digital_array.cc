// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/digital_array.h"

#include <cmath>

namespace gr::aradc::solver {

namespace {

//! Keeps I + A^H A definite in double precision when users share a channel.
constexpr double most_snr = 1e13;

} // namespace

digital_array::digital_array(const scaled_channel& channel,
                             int streams,
                             double efficiency,
                             double distortion)
    : d_channel(channel),
      d_streams(streams),
      d_distortion(distortion),
      d_overlap_rows(channel.candidate_count(), { -1, -1 })
{
    // Where the quantizer is the limit, power control would take more away.
    const double useful_snr = std::min({ most_snr,
                                         1e3 / std::max(distortion, 1e-30),
                                         1e2 * channel.utility.max_sinr() });
    for (const candidate& user : channel.candidates)
        d_full_amplitudes.push_back(std::sqrt(std::min(
            efficiency * user.snr * user.mode_shares[0], useful_snr / user.clear_share)));
}

void digital_array::assign(const std::vector<int>& users)
{
    d_users = users;
    d_amplitudes = d_full_amplitudes;
    std::vector<int> fresh;
    for (const int user : users) {
        if (d_overlap_rows[user].first < 0) {
            d_overlap_rows[user] = { int(d_overlaps.size()), int(fresh.size()) };
            fresh.push_back(user);
        }
    }
    if (!fresh.empty()) {
        split_complex<double> directions;
        gather(directions, d_channel.directions(), fresh);
        multiply(d_overlaps.emplace_back(),
                 directions,
                 d_channel.nulling_beams(),
                 kernels::left_as::adjoint);
    }
    solve();
}

// A candidate who joined would have the SINR |h|^2 - h^H A P A^H h.
void digital_array::solve()
{
    const int count = d_channel.candidate_count();
    const auto cross = [&](int i, int k) {
        const auto [batch, row] = d_overlap_rows[d_users[i]];
        return d_amplitudes[d_users[i]] * d_amplitudes[k] * d_overlaps[batch](row, k);
    };
    d_gram.resize(size(), size());
    d_solved.resize(size(), count + size());
    for (int i = 0; i < size(); ++i) {
        for (int k = 0; k < count; ++k)
            d_solved.set(i, k, cross(i, k));
        for (int j = 0; j < size(); ++j) {
            d_gram.set(i, j, d_solved(i, d_users[j]) + double(i == j));
            d_solved.set(i, count + j, double(i == j));
        }
    }
    if (!solve_definite(d_gram, d_solved))
        d_solved = split_complex<double>(size(), count + size());
    d_sinrs.resize(count);
    for (int k = 0; k < count; ++k)
        d_sinrs[k] =
            d_amplitudes[k] * d_amplitudes[k] * d_channel.candidates[k].clear_share;
    for (int i = 0; i < size(); ++i)
        for (int k = 0; k < count; ++k)
            d_sinrs[k] -= cross(i, k).real() * d_solved.re[i][k] +
                          cross(i, k).imag() * d_solved.im[i][k];
}

double digital_array::rate(int user, double mmse_gain) const
{
    const double nats =
        -std::log1p(-(1 - d_distortion) * std::clamp(mmse_gain, 0.0, 1 - 1 / most_snr));
    return d_channel.candidates[user].weight * d_channel.utility(nats).value;
}

// 1 - P_ii and V_ii are equal; each keeps its digits at one end of the SNRs.
double digital_array::mmse_gain(int stream) const
{
    const double mse = inverse(stream, stream).real();
    return mse > 0 && mse < 0.5
               ? 1 - mse
               : std::clamp(d_solved.re[stream][d_users[stream]], 0.0, 0.5);
}

double digital_array::sinr(int stream) const
{
    return mmse_gain(stream) / std::max(1 - mmse_gain(stream), 1 / most_snr);
}

double digital_array::value() const
{
    double sum = 0;
    for (int i = 0; i < size(); ++i)
        sum += rate(d_users[i], mmse_gain(i));
    return sum;
}

double digital_array::joined_sinr(int stream, int joining) const
{
    const double freed = stream == exchange::nobody
                             ? 0
                             : std::norm(d_solved(stream, joining)) * (1 + sinr(stream));
    return std::max(d_sinrs[joining] + freed, 0.0);
}

double digital_array::value_without(int stream) const
{
    double sum = 0;
    for (int i = 0; i < size(); ++i)
        if (i != stream)
            sum +=
                rate(d_users[i],
                     mmse_gain(i) + std::norm(inverse(i, stream)) * (1 + sinr(stream)));
    return sum;
}

// The user of that stream leaves and another joins: two updates of rank one to P's
// diagonal.
double digital_array::value_after(int stream, int joining) const
{
    const bool leaves = stream != exchange::nobody;
    const double over_mse = leaves ? 1 + sinr(stream) : 0;
    const std::complex<double> freed = leaves ? d_solved(stream, joining) : 0;
    const double joined = joined_sinr(stream, joining);
    double sum = rate(joining, joined / (1 + joined));
    for (int i = 0; i < size(); ++i) {
        if (i == stream)
            continue;
        const std::complex<double> link = leaves ? inverse(i, stream) : 0;
        sum += rate(d_users[i],
                    mmse_gain(i) + std::norm(link) * over_mse -
                        std::norm(d_solved(i, joining) - link * freed * over_mse) /
                            (1 + joined));
    }
    return sum;
}

void digital_array::fill(int count, bool regardless, const effort& spent)
{
    std::vector<int> chosen = d_users;
    while (int(chosen.size()) < std::min(count, d_channel.candidate_count())) {
        const bool out_of_time = spent.expired();
        int best = exchange::nobody;
        double best_value = -1;
        const double before = out_of_time ? 0 : value();
        for (int k = 0; k < d_channel.candidate_count(); ++k) {
            if (std::find(chosen.begin(), chosen.end(), k) != chosen.end())
                continue;
            if (out_of_time) {
                best = k;
                break;
            }
            // The others can only lose, so most candidates need no closer look.
            if (before + rate(k, d_sinrs[k] / (1 + std::abs(d_sinrs[k]))) <= best_value)
                continue;
            const double after = value_after(exchange::nobody, k);
            if (after > best_value) {
                best = k;
                best_value = after;
            }
        }
        if (!out_of_time && !regardless && best_value < before)
            break;
        chosen.push_back(best);
        if (!out_of_time)
            assign(chosen);
    }
    if (chosen != d_users)
        assign(chosen);
}

std::vector<exchange> digital_array::exchanges(double least_gain) const
{
    const double before = value();
    std::vector<double> remaining(size());
    std::vector<double> over_mse(size());
    for (int i = 0; i < size(); ++i) {
        remaining[i] = value_without(i);
        over_mse[i] = 1 + sinr(i);
    }
    const int weakest =
        int(std::max_element(remaining.begin(), remaining.end()) - remaining.begin());

    std::vector<exchange> found;
    const auto consider = [&](int stream, int joining) {
        const bool leaves = stream != exchange::nobody;
        const double joined = joined_sinr(stream, joining);
        // Those who stay can only lose by the newcomer.
        if ((leaves ? remaining[stream] : before) +
                rate(joining, joined / (1 + joined)) <=
            before + least_gain)
            return;
        const double gain = value_after(stream, joining) - before;
        if (gain > least_gain)
            found.push_back(
                { leaves ? d_users[stream] : exchange::nobody, joining, gain });
    };
    for (int k = 0; k < d_channel.candidate_count() && size() > 0; ++k) {
        if (std::find(d_users.begin(), d_users.end(), k) != d_users.end())
            continue;
        int rival = 0; // the user whose channel is most like its own
        const auto coupling = [&](int i) {
            return std::norm(d_solved(i, k)) * over_mse[i];
        };
        for (int i = 1; i < size(); ++i)
            rival = coupling(i) > coupling(rival) ? i : rival;
        consider(rival, k);
        if (size() < d_streams)
            consider(exchange::nobody, k);
        else if (weakest != rival)
            consider(weakest, k);
    }
    std::stable_sort(found.begin(), found.end(), [](const auto& a, const auto& b) {
        return a.gain > b.gain;
    });
    return found;
}

void digital_array::apply(const exchange& change)
{
    std::vector<int> chosen = d_users;
    chosen.erase(std::remove(chosen.begin(), chosen.end(), change.leaving), chosen.end());
    chosen.push_back(change.joining);
    assign(chosen);
}

void digital_array::improve(const effort& spent, double least_share)
{
    for (int round = 0; round < d_streams && !spent.expired(); ++round) {
        const std::vector<exchange> found = exchanges(least_share * value());
        if (found.empty())
            return;
        apply(found.front());
    }
}

// By ln p_j, user j gains 1 - P_jj and each other user k loses |P_kj|^2 / P_kk.
void digital_array::control_power()
{
    double step_size = 1;
    for (int round = 0; round < 200 && step_size > 1e-2; ++round) {
        const double before = value();
        const std::vector<double> kept = d_amplitudes;
        for (int j = 0; j < size(); ++j) {
            double harm = 1e-300;
            for (int k = 0; k < size(); ++k)
                if (k != j)
                    harm += d_channel.candidates[d_users[k]].weight *
                            std::norm(inverse(k, j)) * (1 + sinr(k));
            const int user = d_users[j];
            const double benefit = d_channel.candidates[user].weight * mmse_gain(j);
            d_amplitudes[user] = std::min(
                d_full_amplitudes[user],
                kept[user] * std::pow(std::clamp(benefit / harm, 0.1, 10.0), step_size));
        }
        solve();
        step_size *= value() > before ? 1.5 : 0.25;
        if (!(value() > before)) {
            d_amplitudes = kept;
            solve();
        }
    }
}

// (I + Q)^-1 A P
split_complex<double> digital_array::beams() const
{
    split_complex<double> directions;
    gather(directions, d_channel.nulling_beams(), d_users);
    split_complex<double> mixture(size(), size());
    for (int i = 0; i < size(); ++i)
        for (int j = 0; j < size(); ++j)
            mixture.set(i, j, d_amplitudes[d_users[i]] * inverse(i, j));
    split_complex<double> result;
    multiply(result, directions, mixture);
    return result;
}

} // namespace gr::aradc::solver
