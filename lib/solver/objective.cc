// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/objective.h"

#include "model/distortion_correlation.h"

namespace gr::aradc::solver {

namespace {

using kernels::cusp_axis;
using kernels::into;
using kernels::left_as;

// Rounding in Phi^H Phi and in the table of correlations must not leave R indefinite, nor
// offer the search a noiseless combination of chains.
constexpr double noise_margin = 1 + 2e-6;
constexpr double correlation_margin = 1 - 1e-3;

template <typename To, typename From>
void copy_row(split_complex<To>& to,
              const split_complex<From>& from,
              int row,
              double scale = 1)
{
    const auto scaled = [scale](From value) { return To(scale * value); };
    std::transform(from.re[row], from.re[row] + from.cols(), to.re[row], scaled);
    std::transform(from.im[row], from.im[row] + from.cols(), to.im[row], scaled);
}

} // namespace

objective::objective(const scaled_problem& problem, effort& spent, bool correlated)
    : d_problem(problem),
      d_spent(spent),

      d_ratios(problem.chains),
      d_axes(cusp_axis::count, problem.chains),
      d_by_axes(2, problem.chains),
      d_signal(problem.chains, problem.chains)
{
    const solver_settings& settings = problem.settings;
    if (correlated && model::is_correlated(settings.quantizer, settings.distortion))
        d_curves =
            model::distortion_correlations(settings.quantizer, problem.budget.deepest());
}

double objective::evaluate(const design& given)
{
    if (given.users != d_users) {
        d_users = given.users;
        d_value.reset();
        d_problem.gather(d_directions, d_users);
        d_amplitudes.resize(users());
        d_mmse_gains.resize(users());
        d_gains.resize(users(), d_problem.chains);
        d_errors.resize(users(), d_problem.chains);
        d_filters.resize(d_problem.chains, users());
    }
    for (int s = 0; s < d_problem.chains; ++s) {
        const int whole = int(std::lround(given.bits[s]));
        if (d_axes[cusp_axis::row_offset][s] != model::row_offset_of(whole))
            d_value.reset();
        d_axes[cusp_axis::row_offset][s] = model::row_offset_of(whole);
        d_axes[cusp_axis::col_offset][s] = model::col_offset_of(whole);
    }
    return d_value && given == d_point ? *d_value : value_at(given);
}

double objective::value_at(const variables& point)
{
    const double began_ms = d_spent.elapsed_ms();
    move_to(point);
    d_value = update_filters();
    d_spent.count(d_spent.elapsed_ms() - began_ms);
    return *d_value;
}

// G = Phi^H A, C = G G^H + Phi^H Phi, R = C + diag(zeta / (1 - zeta)) diag(C)
void objective::move_to(const variables& point)
{
    polar(d_combiner, d_problem.wired, point.phases);
    multiply(d_wide, d_directions, d_combiner, left_as::adjoint);
    multiply(d_square, d_combiner, d_combiner, left_as::adjoint);
    for (int i = 0; i < users(); ++i) {
        d_amplitudes[i] = std::sqrt(user(i).snr) * std::exp(point.levels[i]);
        copy_row(d_gains, d_wide, i, d_amplitudes[i]);
    }
    for (int s = 0; s < d_problem.chains; ++s) {
        copy_row(d_signal, d_square, s);
        d_signal.re[s][s] *= noise_margin;
    }
    multiply(d_signal, d_gains, d_gains, left_as::adjoint, into::add);

    d_covariance = d_signal;
    for (int s = 0; s < d_problem.chains; ++s) {
        if (d_point.bits.empty() || d_point.bits[s] != point.bits[s]) {
            d_ratios[s] = model::distortion_ratio(d_problem.settings.quantizer,
                                                  d_problem.settings.distortion,
                                                  point.bits[s]);
            d_axes[cusp_axis::root_ratio][s] =
                std::sqrt(correlation_margin * d_ratios[s].value);
        }
        d_covariance.re[s][s] *= 1 + d_ratios[s].value;
        d_axes[cusp_axis::over_rms][s] = 1 / std::sqrt(chain_power(s));
    }
    d_point = point;
    d_value.reset();
    if (!d_curves)
        return;
    // On each rail,
    // R_st - C_st = sqrt(ratio_s ratio_t C_ss C_tt) rho(C_st / sqrt(C_ss C_tt))
    map_covariances(d_distortion, d_slopes, d_signal, d_axes, d_curves);
    for (int s = 0; s < d_problem.chains; ++s) {
        for (const auto part :
             { &split_complex<double>::re, &split_complex<double>::im }) {
            double* row = (d_covariance.*part)[s];
            std::transform(row + s,
                           row + d_problem.chains,
                           (d_distortion.*part)[s] + s,
                           row + s,
                           std::plus<>());
        }
    }
}

// U = R^-1 G, mse_k = 1 - g_k^H u_k, rate_k = -ln mse_k
double objective::update_filters()
{
    for (int i = 0; i < users(); ++i)
        for (int s = 0; s < d_problem.chains; ++s)
            d_filters.set(s, i, std::conj(d_gains(i, s)));
    bool sound = solve_definite(d_covariance, d_filters);

    std::fill(d_mmse_gains.begin(), d_mmse_gains.end(), 0);
    for (int s = 0; s < d_problem.chains; ++s)
        for (int i = 0; i < users(); ++i)
            d_mmse_gains[i] += d_gains.re[i][s] * d_filters.re[s][i] -
                               d_gains.im[i][s] * d_filters.im[s][i];
    double value = 0;
    for (int i = 0; i < users() && sound; ++i) {
        sound = d_mmse_gains[i] < 1;
        value += weighted_rate(i);
    }
    if (sound)
        return value;
    std::fill(d_mmse_gains.begin(), d_mmse_gains.end(), 0);
    d_filters = split_complex<double>(d_problem.chains, users());
    return -std::numeric_limits<double>::infinity();
}

// B = U diag(weight / mse) U^H
void objective::weigh_filters()
{
    for (int i = 0; i < users(); ++i) {
        const double weight = user(i).weight / (1 - d_mmse_gains[i]);
        for (int s = 0; s < d_problem.chains; ++s)
            d_errors.set(i, s, weight * std::conj(d_filters(s, i)));
    }
    multiply(d_by_covariance, d_filters, d_errors);
}

double objective::linear_term(int stream) const
{
    double sum = 0;
    for (int s = 0; s < d_problem.chains; ++s)
        sum += (d_gains(stream, s) * d_filters(s, stream)).real();
    return sum * user(stream).weight / (1 - d_mmse_gains[stream]);
}

// The sum of weight (ln(1 + eta) - eta + (1 + eta) (2 Re u^H g - u^H R u)), with eta the
// SINR that u was computed for.
double objective::bound_at(const variables& point)
{
    move_to(point);
    weigh_filters();
    double bound = 0;
    for (int i = 0; i < users(); ++i)
        bound += weighted_rate(i) -
                 user(i).weight * d_mmse_gains[i] / (1 - d_mmse_gains[i]) +
                 2 * linear_term(i);
    for (int s = 0; s < d_problem.chains; ++s)
        for (int t = s; t < d_problem.chains; ++t)
            bound -= (t > s ? 2 : 1) *
                     (std::conj(d_by_covariance(s, t)) * d_covariance(s, t)).real();
    return bound;
}

// Turns B, the derivative of the loss by R, into -B', that of the rate by C.
void objective::pull_back_distortion(std::vector<double>& by_bits)
{
    const int chains = d_problem.chains;
    if (d_curves)
        pull_back_covariances(
            d_by_covariance, d_by_axes, d_distortion, d_slopes, d_signal);
    by_bits.resize(chains);
    for (int s = 0; s < chains; ++s) {
        const double own = d_by_covariance.re[s][s];
        const auto [ratio, slope] = d_ratios[s];
        by_bits[s] = -(own * chain_power(s) + d_by_axes[1][s] / ratio) * slope;
        d_by_covariance.set(s, s, -own * (1 + ratio) - d_by_axes[0][s] / chain_power(s));
        for (int t = s + 1; t < chains; ++t) {
            const std::complex<double> entry = -d_by_covariance(s, t);
            d_by_covariance.set(s, t, entry);
            d_by_covariance.set(t, s, std::conj(entry));
        }
    }
}

// E = U diag(weight / mse) - B' G
// by levels: 2 Re g_k^H e_k; by phases: 2 Im[(A E^H - Phi B') .* conj(Phi)]
void objective::gradient(variables& out)
{
    weigh_filters();
    pull_back_distortion(out.bits);
    multiply(d_errors, d_gains, d_by_covariance, left_as::is, into::add);

    out.levels.assign(users(), 0);
    for (int i = 0; i < users(); ++i) {
        for (int s = 0; s < d_problem.chains; ++s)
            out.levels[i] += 2 * (d_gains.re[i][s] * d_errors.re[i][s] +
                                  d_gains.im[i][s] * d_errors.im[i][s]);
        copy_row(d_wide, d_errors, i, 2 * d_amplitudes[i]);
    }
    for (int s = 0; s < d_problem.chains; ++s)
        copy_row(d_square, d_by_covariance, s, 2);
    multiply(d_tall, d_directions, d_wide);
    multiply(d_tall, d_combiner, d_square, left_as::is, into::add);
    turning_part(out.phases, d_tall, d_combiner);
}

} // namespace gr::aradc::solver
