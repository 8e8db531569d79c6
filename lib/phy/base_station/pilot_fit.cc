// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/pilot_fit.h"

#include "phy/base_station/slot_result.h"

#include "kernels/columnwise.h"
#include "phy/base_station/subspace.h"

#include <algorithm>
#include <utility>

namespace gr::aradc::phy {
namespace {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;

constexpr int most_refits = 3;
constexpr int rows_at_once = 32;

//! Newton's method on the energy at the peak's tap, over the step, within its main lobe.
void climb(pilot_peak& peak, const split_floats& seen, const pilot_pattern& pattern)
{
    const int symbols = pattern.symbols();
    MatrixXcd sums = MatrixXcd::Zero(seen.rows(), symbols);
    for (int i = 0; i < pattern.size(); ++i) {
        const pilot& each = pattern.pilots()[i];
        const auto turn =
            pattern.delays().advance(each.subcarrier, delay_grid::delay_of(peak.tap));
        for (int row = 0; row < seen.rows(); ++row) {
            const std::complex<double> value = seen(row, i);
            sums(row, each.symbol) +=
                std::complex(value.real() * turn.real() - value.imag() * turn.imag(),
                             value.real() * turn.imag() + value.imag() * turn.real());
        }
    }
    // The energy is 2 Re sum_l lags(l) exp(-j step l), less lags(0).
    VectorXcd lags = VectorXcd::Zero(symbols);
    for (int first = 0; first < symbols; ++first)
        for (int second = first; second < symbols; ++second)
            lags(second - first) += sums.col(first).dot(sums.col(second));

    double step = peak.step;
    for (int round = 0; round < 5; ++round) {
        double energy = lags(0).real();
        double slope = 0;
        double bend = 0;
        const auto turn = std::polar(1.0, -step);
        std::complex<double> phasor = 1;
        for (int lag = 1; lag < symbols; ++lag) {
            phasor *= turn;
            const auto term = lags(lag) * phasor;
            energy += 2 * term.real();
            slope += lag * term.imag();
            bend += lag * lag * term.real();
        }
        peak.step = step;
        peak.energy = energy / pattern.size();
        if (!(bend > 0))
            break;
        step += std::clamp(slope / bend, -1.0 / symbols, 1.0 / symbols);
    }
}

//! The one row of \p seen in about its strongest direction.
split_floats strongest_row(const split_floats& seen, kernels::plane<float>& energy)
{
    kernels::column_energy(energy, seen, 0, seen.rows());
    const int loudest =
        int(std::max_element(energy[0], energy[0] + seen.cols()) - energy[0]);
    VectorXcd beam(seen.rows());
    for (int row = 0; row < seen.rows(); ++row)
        beam(row) = seen(row, loudest);
    split_floats along;
    kernels::multiply(
        along, to_split(beam.normalized()), seen, kernels::left_as::adjoint);

    // One step of the power iteration.
    using row_map = Eigen::Map<const Eigen::VectorXf>;
    const row_map x(along.re[0], seen.cols());
    const row_map y(along.im[0], seen.cols());
    for (int row = 0; row < seen.rows(); ++row) {
        const row_map re(seen.re[row], seen.cols());
        const row_map im(seen.im[row], seen.cols());
        beam(row) = { re.dot(x) + im.dot(y), im.dot(x) - re.dot(y) };
    }
    kernels::multiply(
        along, to_split(beam.normalized()), seen, kernels::left_as::adjoint);
    return along;
}

//! paths x rank, orthonormal: the mixes of paths that rise above noise, and at least one.
MatrixXcd principal_mixes(const MatrixXcd& gains)
{
    if (gains.cols() == 1)
        return MatrixXcd::Ones(1, 1);
    const double edge = noise_edge(double(gains.rows()), double(gains.cols()), 0.5);
    const bool wide = gains.cols() > gains.rows();
    MatrixXcd scatter =
        wide ? product(gains, gains.adjoint()) : adjoint_product(gains, gains);
    MatrixXcd mixes(gains.cols(), scatter.cols());
    int rank = 0;
    while (rank < mixes.cols() && (rank == 0 || scatter.norm() > edge)) {
        const eigenpair found = take_strongest(scatter, edge);
        if (rank > 0 && !(found.value > edge))
            break;
        VectorXcd mix = found.vector;
        if (wide)
            mix = adjoint_product(gains, found.vector);
        for (int before = 0; before < rank; ++before)
            mix -= mixes.col(before) * mixes.col(before).dot(mix);
        mixes.col(rank++) = mix.normalized();
    }
    return mixes.leftCols(rank);
}

pilot_fit reduce_rank(const selected_paths& paths, const pilot_pattern& pattern)
{
    const delay_grid& delays = pattern.delays();
    const MatrixXcd mixes = principal_mixes(paths.gains);
    pilot_fit fit;
    fit.spatial = product(paths.gains, mixes);
    fit.paths = int(paths.shapes.size());
    const int subcarriers = int(delays.frequencies().size());
    fit.mean.setZero(fit.rank(), subcarriers);
    fit.slope.setZero(fit.rank(), subcarriers);

    // Back substitution, from the orthonormal shapes to the plain ones.
    MatrixXcd gains = mixes.adjoint() / std::sqrt(pattern.size());
    const Eigen::RowVectorXd strengths = fit.spatial.colwise().squaredNorm();
    Eigen::RowVectorXcd response(subcarriers);
    for (int i = fit.paths - 1; i >= 0; --i) {
        gains.col(i) /= paths.factor(i, i).real();
        for (int j = 0; j < i; ++j)
            gains.col(j) -= gains.col(i) * paths.factor(i, j);
        const int delay = delay_grid::delay_of(paths.shapes[i] % delays.taps());
        for (int subcarrier = 0; subcarrier < subcarriers; ++subcarrier)
            response(subcarrier) = delays.advance(subcarrier, -delay);
        MatrixXcd& sum = paths.shapes[i] < delays.taps() ? fit.mean : fit.slope;
        double power = 0;
        for (int component = 0; component < fit.rank(); ++component) {
            sum.row(component) += gains(component, i) * response;
            power += std::norm(gains(component, i)) * strengths(component);
        }
        if (paths.shapes[i] < delays.taps())
            fit.profile.push_back(
                { delay / 2.0 * subcarriers / delays.fft_size(), power });
    }
    return fit;
}

//! How far all paths turn together, in radians for each unit of the pattern's time.
double common_turn(const pilot_fit& fit)
{
    double turn = 0;
    double energy = 0;
    for (int i = 0; i < fit.rank(); ++i) {
        const double strength = fit.spatial.col(i).squaredNorm();
        turn += strength * fit.mean.row(i).dot(fit.slope.row(i)).imag();
        energy += strength * fit.mean.row(i).squaredNorm();
    }
    return energy > 0 ? std::clamp(turn / energy, -0.5, 0.5) : 0;
}

//! From the phase between neighbouring subcarriers.
double mean_delay(const pilot_fit& fit, const delay_grid& delays)
{
    const std::vector<int>& frequencies = delays.frequencies();
    std::complex<double> sum = 0;
    for (int i = 0; i < fit.rank(); ++i) {
        const double strength = fit.spatial.col(i).squaredNorm();
        for (int f = 1; f < fit.mean.cols(); ++f)
            if (frequencies[f] == frequencies[f - 1] + 1)
                sum += strength * fit.mean(i, f - 1) * std::conj(fit.mean(i, f));
    }
    const double turn = 2 * M_PI / delays.fft_size();
    const double middle = delay_grid::delay_of(delays.taps() / 2) / 2.0;
    return middle + std::arg(sum * std::polar(1.0, -turn * middle)) / turn;
}

//! How many steps are tried to either side of 0. They are pi / symbols apart.
int search_reach(const ofdm_frame& frame, const pilot_pattern& pattern, int spacing)
{
    const double half_turns = 2 * max_followed_carrier_offset * spacing *
                              frame.symbol_length() / frame.settings().fft_size;
    return int(std::lround(std::min(1.0, half_turns) * pattern.symbols()));
}

} // namespace

double search_cells(const ofdm_frame& frame, const pilot_pattern& pattern, int spacing)
{
    return pattern.delays().taps() * (2.0 * search_reach(frame, pattern, spacing) + 3);
}

pilot_fitter::pilot_fitter(const ofdm_frame& frame) : d_frame(frame), d_correlator(frame)
{
}

void pilot_fitter::set_turns(const pilot_pattern& pattern, double step)
{
    const auto turn = std::polar(1.0, -step);
    auto phasor = std::polar(1.0, step * pattern.middle());
    d_symbol_turns.resize(pattern.symbols());
    for (sample& each : d_symbol_turns)
        each = sample(std::exchange(phasor, phasor * turn));
    float* re = d_turns.re[0];
    float* im = d_turns.im[0];
    for (const pilot& each : pattern.pilots()) {
        *re++ = d_symbol_turns[each.symbol].real();
        *im++ = d_symbol_turns[each.symbol].imag();
    }
}

pilot_peak
pilot_fitter::search(const split_floats& seen, const pilot_pattern& pattern, int spacing)
{
    // One row finds all but weak users, for a fraction of the work.
    if (seen.rows() > 1) {
        const pilot_peak quick =
            search_all_rows(strongest_row(seen, d_energy), pattern, spacing);
        if (quick.energy > 2 * seen.rows() + 50)
            return quick;
    }
    return search_all_rows(seen, pattern, spacing);
}

pilot_peak pilot_fitter::search_all_rows(const split_floats& seen,
                                         const pilot_pattern& pattern,
                                         int spacing)
{
    const int rows = seen.rows();
    const int taps = pattern.delays().taps();
    const double interval = M_PI / pattern.symbols();
    const int reach = search_reach(d_frame, pattern, spacing);
    const int batch = std::clamp(rows_at_once / rows, 1, 2 * reach + 1);
    d_turns.resize(1, pattern.size());
    d_unwound.resize(batch * rows, pattern.size());

    pilot_peak peak;
    peak.cells = search_cells(d_frame, pattern, spacing);
    for (int first = -reach; first <= reach; first += batch) {
        const int count = std::min(batch, reach + 1 - first);
        for (int i = 0; i < count; ++i) {
            set_turns(pattern, (first + i) * interval);
            kernels::scale_columns(d_unwound, i * rows, seen, d_turns);
        }
        d_correlator.correlate(
            d_searched, d_unwound, pattern, shape_correlator::with::steady_shapes);
        for (int i = 0; i < count; ++i) {
            kernels::column_energy(d_energy, d_searched, i * rows, rows);
            const float* best = std::max_element(d_energy[0], d_energy[0] + taps);
            if (*best > peak.energy) {
                peak.tap = int(best - d_energy[0]);
                peak.step = (first + i) * interval;
                peak.energy = *best;
            }
        }
    }
    climb(peak, seen, pattern);
    return peak;
}

pilot_fit pilot_fitter::fit(split_floats& seen,
                            const pilot_pattern& pattern,
                            const pilot_peak& peak)
{
    d_turns.resize(1, pattern.size());
    const auto unwind = [&](double step) {
        set_turns(pattern, step);
        kernels::scale_columns(seen, 0, seen, d_turns);
    };

    // The peak of one path is pulled aside by the others, which shows as a turn of all.
    pilot_fit fit;
    double step = peak.step;
    unwind(step);
    for (int round = 0; round <= most_refits; ++round) {
        d_correlator.correlate(
            d_matched, seen, pattern, shape_correlator::with::all_shapes);
        fit = reduce_rank(d_selector.select(seen, d_matched, pattern, peak.tap), pattern);
        const double turn = common_turn(fit);
        if (turn == 0)
            break;
        fit.slope -= std::complex(0.0, turn) * fit.mean;
        step += turn / pattern.duration();
        unwind(turn / pattern.duration());
        if (!(turn * turn * fit.spatial.squaredNorm() > 20))
            break;
    }
    fit.step = step;
    fit.delay = mean_delay(fit, pattern.delays());

    fit.on_pilots.resize(fit.rank(), pattern.size());
    for (int i = 0; i < pattern.size(); ++i) {
        const auto [symbol, subcarrier] = pattern.pilots()[i];
        const double time = pattern.time(symbol);
        for (int row = 0; row < fit.rank(); ++row)
            fit.on_pilots.set(
                row, i, fit.mean(row, subcarrier) + time * fit.slope(row, subcarrier));
    }
    kernels::multiply(seen,
                      to_split(-fit.spatial),
                      fit.on_pilots,
                      kernels::left_as::is,
                      kernels::into::add);
    return fit;
}

} // namespace gr::aradc::phy
