// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/objective.h"

namespace gr::aradc::solver {

namespace {

using kernels::into;
using kernels::left_as;

// Rounding in Phi^H Phi and in the table of correlations must not leave R indefinite, nor
// offer the search a noiseless combination of chains.
constexpr double noise_margin = 1 + 2e-6;
constexpr double correlation_margin = 1 - 1e-3;

template <typename To, typename From>
void copy_row(planar<To>& to, const planar<From>& from, int row, double scale = 1)
{
    const auto scaled = [scale](From value) { return To(scale * value); };
    std::transform(from.re[row], from.re[row] + from.cols(), to.re[row], scaled);
    std::transform(from.im[row], from.im[row] + from.cols(), to.im[row], scaled);
}

} // namespace

objective::objective(const problem& posed, effort& spent, bool correlated)
    : d_posed(posed),
      d_spent(spent),
      d_shapes(posed.chains),
      d_bits(posed.chains),
      d_ratios(posed.chains),
      d_over_rms(posed.chains),
      d_root_ratio(posed.chains),
      d_signal(posed.chains, posed.chains)
{
    const solver_settings& settings = posed.settings;
    if (!correlated || !model::is_correlated(settings.quantizer, settings.distortion))
        return;
    d_depths = *std::max_element(settings.max_bits.begin(), settings.max_bits.end());
    for (int a = 1; a <= d_depths; ++a)
        for (int b = 1; b <= d_depths; ++b)
            d_tables.push_back(
                &model::distortion_correlation::of(settings.quantizer, a, b));
    d_distortion.resize(posed.chains, posed.chains);
    d_slopes.resize(posed.chains, posed.chains);
}

double objective::evaluate(const design& given)
{
    if (given.users != d_users) {
        d_users = given.users;
        d_posed.gather(d_directions, d_users);
        d_amplitudes.resize(users());
        d_captured.resize(users());
        d_gains.resize(users(), d_posed.chains);
        d_errors.resize(users(), d_posed.chains);
        d_filters.resize(d_posed.chains, users());
    }
    for (int s = 0; s < d_posed.chains; ++s)
        d_shapes[s] = int(std::lround(given.bits[s])) - 1;
    return value_at(given);
}

double objective::value_at(const variables& point)
{
    const double began_ms = d_spent.elapsed_ms();
    move_to(point);
    const double value = update_filters();
    d_spent.count(d_spent.elapsed_ms() - began_ms);
    return value;
}

// G = Phi^H A, C = G G^H + Phi^H Phi, R = C + diag(zeta / (1 - zeta)) diag(C)
void objective::move_to(const variables& point)
{
    polar(d_combiner, d_posed.wired, point.phases);
    multiply(d_wide, d_directions, d_combiner, left_as::adjoint);
    multiply(d_square, d_combiner, d_combiner, left_as::adjoint);
    for (int i = 0; i < users(); ++i) {
        d_amplitudes[i] = std::sqrt(user(i).snr) * std::exp(point.levels[i]);
        copy_row(d_gains, d_wide, i, d_amplitudes[i]);
    }
    for (int s = 0; s < d_posed.chains; ++s) {
        copy_row(d_signal, d_square, s);
        d_signal.re[s][s] *= noise_margin;
    }
    multiply(d_signal, d_gains, d_gains, left_as::adjoint, into::add);

    d_covariance = d_signal;
    for (int s = 0; s < d_posed.chains; ++s) {
        if (d_bits[s] != point.bits[s]) {
            d_bits[s] = point.bits[s];
            d_ratios[s] = model::distortion_ratio(
                d_posed.settings.quantizer, d_posed.settings.distortion, d_bits[s]);
            d_root_ratio[s] = std::sqrt(d_ratios[s].value);
        }
        d_covariance.re[s][s] *= 1 + d_ratios[s].value;
        d_over_rms[s] = 1 / std::sqrt(chain_power(s));
    }
    if (d_depths > 0)
        add_correlated_distortion();
}

// On each rail, R_st - C_st = sqrt(ratio_s ratio_t C_ss C_tt) rho(C_st / sqrt(C_ss
// C_tt)).
void objective::add_correlated_distortion()
{
    for (int s = 0; s < d_posed.chains; ++s) {
        for (int t = s + 1; t < d_posed.chains; ++t) {
            const auto& table = *d_tables[d_shapes[s] * d_depths + d_shapes[t]];
            const double over_rms = d_over_rms[s] * d_over_rms[t];
            const double ratio = correlation_margin * d_root_ratio[s] * d_root_ratio[t];
            const double power = ratio * chain_power(s) * chain_power(t) * over_rms;
            const model::sloped re = table.at(d_signal.re[s][t] * over_rms);
            const model::sloped im = table.at(d_signal.im[s][t] * over_rms);
            d_distortion.set(s, t, { power * re.value, power * im.value });
            d_slopes.set(s, t, { ratio * re.slope, ratio * im.slope });
            d_covariance.set(s, t, d_signal(s, t) + d_distortion(s, t));
        }
    }
}

// U = R^-1 G, mse_k = 1 - g_k^H u_k, rate_k = -ln mse_k
double objective::update_filters()
{
    for (int i = 0; i < users(); ++i)
        for (int s = 0; s < d_posed.chains; ++s)
            d_filters.set(s, i, std::conj(d_gains(i, s)));
    bool sound = solve_definite(d_covariance, d_filters);

    std::fill(d_captured.begin(), d_captured.end(), 0);
    for (int s = 0; s < d_posed.chains; ++s)
        for (int i = 0; i < users(); ++i)
            d_captured[i] += d_gains.re[i][s] * d_filters.re[s][i] -
                             d_gains.im[i][s] * d_filters.im[s][i];
    double value = 0;
    for (int i = 0; i < users() && sound; ++i) {
        sound = d_captured[i] < 1;
        value += weighted_rate(i);
    }
    if (sound)
        return value;
    std::fill(d_captured.begin(), d_captured.end(), 0);
    d_filters = planar<double>(d_posed.chains, users());
    return -std::numeric_limits<double>::infinity();
}

// B = U diag(weight / mse) U^H
void objective::weigh_filters()
{
    for (int i = 0; i < users(); ++i) {
        const double weight = user(i).weight / (1 - d_captured[i]);
        for (int s = 0; s < d_posed.chains; ++s)
            d_errors.set(i, s, weight * std::conj(d_filters(s, i)));
    }
    multiply(d_pressure, d_filters, d_errors);
}

double objective::linear_term(int place) const
{
    double sum = 0;
    for (int s = 0; s < d_posed.chains; ++s)
        sum += (d_gains(place, s) * d_filters(s, place)).real();
    return sum * user(place).weight / (1 - d_captured[place]);
}

// The sum of weight (ln(1 + eta) - eta + (1 + eta) (2 Re u^H g - u^H R u)), with eta the
// SINR that u was computed for.
double objective::bound_at(const variables& point)
{
    move_to(point);
    weigh_filters();
    double bound = 0;
    for (int i = 0; i < users(); ++i)
        bound += weighted_rate(i) - user(i).weight * d_captured[i] / (1 - d_captured[i]) +
                 2 * linear_term(i);
    for (int s = 0; s < d_posed.chains; ++s)
        for (int t = s; t < d_posed.chains; ++t)
            bound -= (t > s ? 2 : 1) *
                     (std::conj(d_pressure(s, t)) * d_covariance(s, t)).real();
    return bound;
}

// Turns B, the derivative of the loss by R, into -B', that of the rate by C.
void objective::pull_back_distortion(std::vector<double>& by_bits)
{
    const int chains = d_posed.chains;
    by_bits.resize(chains);
    for (int s = 0; s < chains; ++s) {
        by_bits[s] = d_pressure.re[s][s] * d_ratios[s].value * chain_power(s);
        d_pressure.set(s, s, d_pressure.re[s][s] * (1 + d_ratios[s].value));
    }
    for (int s = 0; s < chains; ++s) {
        for (int t = s + 1; t < chains; ++t) {
            std::complex<double> entry = d_pressure(s, t);
            if (d_depths > 0) {
                const std::complex<double> extra(entry.real() * d_slopes.re[s][t],
                                                 entry.imag() * d_slopes.im[s][t]);
                const double loss = entry.real() * d_distortion.re[s][t] +
                                    entry.imag() * d_distortion.im[s][t];
                const double by_powers = loss - extra.real() * d_signal.re[s][t] -
                                         extra.imag() * d_signal.im[s][t];
                for (const int end : { s, t }) {
                    by_bits[end] += loss;
                    d_pressure.re[end][end] +=
                        by_powers * d_over_rms[end] * d_over_rms[end];
                }
                entry += extra;
            }
            d_pressure.set(s, t, -entry);
            d_pressure.set(t, s, -std::conj(entry));
        }
        d_pressure.re[s][s] *= -1;
        by_bits[s] *= -d_ratios[s].slope / d_ratios[s].value;
    }
}

// E = U diag(weight / mse) - B' G
// by levels: 2 Re g_k^H e_k; by phases: 2 Im[(A E^H - Phi B') .* conj(Phi)]
void objective::gradient(variables& out)
{
    weigh_filters();
    pull_back_distortion(out.bits);
    multiply(d_errors, d_gains, d_pressure, left_as::is, into::add);

    out.levels.assign(users(), 0);
    for (int i = 0; i < users(); ++i) {
        for (int s = 0; s < d_posed.chains; ++s)
            out.levels[i] += 2 * (d_gains.re[i][s] * d_errors.re[i][s] +
                                  d_gains.im[i][s] * d_errors.im[i][s]);
        copy_row(d_wide, d_errors, i, 2 * d_amplitudes[i]);
    }
    for (int s = 0; s < d_posed.chains; ++s)
        copy_row(d_square, d_pressure, s, 2);
    multiply(d_tall, d_directions, d_wide);
    multiply(d_tall, d_combiner, d_square, left_as::is, into::add);
    turning_part(out.phases, d_tall, d_combiner);
}

} // namespace gr::aradc::solver
