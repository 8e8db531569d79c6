// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/equalizer.h"

#include "model/mmse.h"

#include <algorithm>

namespace gr::aradc::phy {
namespace {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;
using Eigen::VectorXd;

constexpr double error_floor = 1e-5; // of a chain's power
constexpr double own_noise = 0.02;   // of a chain's noise, that no other chain shares

//! One user's channel through the slot, in whitened chains.
struct tracked_user {
    MatrixXcd gains; //!< chains x subcarriers
    VectorXd phase;  //!< at each pilot symbol
    double step;     //!< its trend, from one pilot symbol to the next

    //! \p place counts pilot symbols. Beyond the ends the trend goes on.
    double phase_at(double place) const
    {
        const double inside = std::clamp(place, 0.0, double(phase.size() - 1));
        const int before = std::min(int(inside), int(phase.size()) - 2);
        return phase(before) + (inside - before) * (phase(before + 1) - phase(before)) +
               (place - inside) * step;
    }
};

/*!
 * Adds to the fit's steady rotation as much of each symbol's own phase as is not noise,
 * and leaves in \p seen what the channel does not explain.
 */
tracked_user track(pilot_fit fit, const pilot_grid& grid, int lane, MatrixXcd& seen)
{
    for (auto component : fit.spatial.colwise())
        component = denoise(component, VectorXd::Ones(component.size()));
    const MatrixXcd gains = fit.spatial.lazyProduct(fit.spectral);
    const auto& pilots = grid.of(lane);

    VectorXcd agreement = VectorXcd::Zero(grid.symbols());
    Eigen::ArrayXd energy = Eigen::ArrayXd::Zero(grid.symbols());
    for (int i = 0; i < seen.cols(); ++i) {
        agreement(pilots[i].symbol) += gains.col(pilots[i].subcarrier).dot(seen.col(i));
        energy(pilots[i].symbol) += gains.col(pilots[i].subcarrier).squaredNorm();
    }
    Eigen::ArrayXd wander(grid.symbols());
    for (int symbol = 0; symbol < grid.symbols(); ++symbol)
        wander(symbol) = std::arg(agreement(symbol) * std::conj(fit.rotation(symbol)));
    // A phase measured with the energy E has the variance 1 / 2E.
    const double excess = (2 * energy * wander.square()).sum() - 2 * grid.symbols();
    const double spread = excess > 0 ? excess / (2 * energy.sum()) : 0;

    tracked_user user{ gains / grid.amplitude(lane),
                       wander * spread * 2 * energy / (spread * 2 * energy + 1),
                       fit.step };
    VectorXcd rotation(grid.symbols());
    for (int symbol = 0; symbol < grid.symbols(); ++symbol) {
        user.phase(symbol) += fit.step * (symbol - fit.middle);
        rotation(symbol) = std::polar(1.0, user.phase(symbol));
    }
    for (int i = 0; i < seen.cols(); ++i)
        seen.col(i) -= gains.col(pilots[i].subcarrier) * rotation(pilots[i].symbol);
    return user;
}

//! Shrinks a sample covariance toward its diagonal by as much as is sampling error
//! (Ledoit and Wolf).
void shrink(MatrixXcd& covariance, double samples)
{
    const VectorXd powers = covariance.diagonal().real();
    const double by_chance = (std::pow(powers.sum(), 2) - powers.squaredNorm()) / samples;
    const double seen = covariance.squaredNorm() - powers.squaredNorm();
    covariance *= seen > by_chance ? 1 - by_chance / seen : 0;
    covariance.diagonal() = powers;
}

} // namespace

equalizer::equalizer(const ofdm_frame& frame)
    : d_frame(frame),
      d_modem(frame),
      d_grids(frame.settings().pilot_symbols, frame.settings().subcarriers),
      d_fitter(frame)
{
}

// With the gains g = 1 - zeta: noise g Phi^H Phi g + diag(zeta * output power)
MatrixXcd equalizer::modelled_noise(const received_slot& slot) const
{
    const VectorXd gains = quantizer_gains(slot.given, slot.given.bits);
    const MatrixXcd combiner =
        combiner_matrix(slot.given.phases, slot.given.wiring) * gains.asDiagonal();
    MatrixXcd noise = slot.noise_power * outer_square(combiner.adjoint());
    const VectorXd power = segment_power(
        slot.samples, d_frame.chains(), d_frame.segments(slot.number).back());
    noise.diagonal() *= 1 + own_noise;
    noise.diagonal().array() += (1 + error_floor - gains.array()) * power.array();
    return noise;
}

void equalizer::equalize(const received_slot& slot, slot_data& out)
{
    const int chains = d_frame.chains();
    const int streams = d_frame.streams();
    const int subcarriers = d_frame.settings().subcarriers;
    const int lanes = int(slot.given.users.size());
    const pilot_grid& grid = d_grids.for_users(lanes);
    const auto pilot_positions = d_frame.pilot_positions(slot.number);
    const int spacing = pilot_positions[1] - pilot_positions[0];

    // The model of the noise serves to fit the channel. What the fit leaves is the real
    // noise, with correlated distortion, interference and leakage between subcarriers.
    const MatrixXcd whitener = model::whitener(modelled_noise(slot));
    const MatrixXcd pilots =
        product(to_split(whitener.adjoint()),
                to_split(demodulate_pilots(
                    d_modem, d_frame, slot.window, pilot_positions, slot.number)));
    std::vector<tracked_user> users;
    MatrixXcd noise = MatrixXcd::Zero(chains, chains);
    double fitted = 0;
    out.carrier_offset.clear();
    for (int lane = 0; lane < lanes; ++lane) {
        MatrixXcd seen = pick(pilots, grid.of(lane), subcarriers);
        const pilot_fit fit = d_fitter.fit(seen, grid.of(lane), grid.symbols(), spacing);
        users.push_back(track(fit, grid, lane, seen));
        noise += outer_square(seen);
        fitted += double(fit.spatial.cols());
        out.carrier_offset.push_back(fit.step / (2 * M_PI * spacing) *
                                     d_frame.settings().fft_size /
                                     d_frame.symbol_length());
    }
    // The fit takes some noise out of the pilots, and puts as much into the data.
    const auto count = double(pilots.cols());
    noise *= std::pow(1 + fitted / count, 2) / count;
    shrink(noise, count);

    const auto positions = d_frame.data_positions(slot.number);
    const int symbols = int(positions.size());
    Eigen::ArrayXXcf unwind = Eigen::ArrayXXcf(lanes, symbols);
    for (int symbol = 0; symbol < symbols; ++symbol)
        for (int lane = 0; lane < lanes; ++lane)
            unwind(lane, symbol) = sample(std::polar(
                1.0,
                -users[lane].phase_at(double(positions[symbol] - pilot_positions[0]) /
                                      spacing)));

    out.sinr.resize(std::size_t(subcarriers) * lanes);
    MatrixXcd gains(chains, lanes);
    MatrixXcd weights(chains, subcarriers * lanes);
    for (int subcarrier = 0; subcarrier < subcarriers; ++subcarrier) {
        for (int lane = 0; lane < lanes; ++lane)
            gains.col(lane) = users[lane].gains.col(subcarrier);
        const auto filter = model::mmse(gains, outer_square(gains) + noise);
        std::copy_n(filter.sinr.data(), lanes, &out.sinr[subcarrier * lanes]);
        weights.middleCols(subcarrier * lanes, lanes) = filter.weights;
    }
    out.symbols.assign(std::size_t(symbols) * subcarriers * streams, 0);
    separate(
        slot, product(to_split(whitener), to_split(weights)), unwind, out.symbols.data());
}

// One symbol at a time, so that its subcarriers never leave the cache.
void equalizer::separate(const received_slot& slot,
                         const MatrixXcd& weights,
                         const Eigen::ArrayXXcf& unwind,
                         sample* out)
{
    const int chains = d_frame.chains();
    const int streams = d_frame.streams();
    const int subcarriers = d_frame.settings().subcarriers;
    const int lanes = int(unwind.rows());
    Eigen::ArrayXXcf filters(subcarriers, lanes * chains);
    for (int lane = 0; lane < lanes; ++lane)
        for (int subcarrier = 0; subcarrier < subcarriers; ++subcarrier)
            filters.row(subcarrier).segment(lane * chains, chains) =
                weights.col(subcarrier * lanes + lane).adjoint().cast<sample>();

    Eigen::ArrayXXcf seen(subcarriers, chains);
    Eigen::ArrayXcf sum(subcarriers);
    int symbol = 0;
    for (const int position : d_frame.data_positions(slot.number)) {
        const sample* first =
            slot.window + std::size_t(position) * d_frame.symbol_length() * chains;
        for (int chain = 0; chain < chains; ++chain)
            d_modem.demodulate(first + chain, chains, &seen(0, chain));
        for (int lane = 0; lane < lanes; ++lane) {
            sum = filters.col(lane * chains) * seen.col(0);
            for (int chain = 1; chain < chains; ++chain)
                sum += filters.col(lane * chains + chain) * seen.col(chain);
            sum *= unwind(lane, symbol);
            Eigen::Map<Eigen::ArrayXcf, 0, Eigen::InnerStride<>>(
                out + lane, subcarriers, Eigen::InnerStride<>(streams)) = sum;
        }
        out += subcarriers * streams;
        ++symbol;
    }
}

} // namespace gr::aradc::phy
