// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/detector.h"

#include "kernels/columnwise.h"

#include <algorithm>

namespace gr::aradc::phy {
namespace {

using Eigen::ArrayXXf;
using Eigen::MatrixXcd;

constexpr int most_updates = 8;        // of the weights, in a slot
constexpr double allowed_drift = 0.05; // between updates, as a share of the noise
constexpr int symbols_at_once = 8;
constexpr float least_gain = 1e-12F;

Eigen::Map<Eigen::ArrayXf> row_of(kernels::plane<float>& values, int row)
{
    return { values[row], values.cols() };
}

/*!
 * With the channel H and the noise R of a subcarrier, E = (I + H^H R^-1 H)^-1 holds the
 * mean squared errors, and the weights are R^-1 H E diag(1 / (1 - E_kk)). Only R^-1 needs
 * double precision. The matrices of all subcarriers lie side by side, as rows
 * user * chains + chain.
 */
class mmse_detector : public detector
{
public:
    explicit mmse_detector(workers& team) : d_team(team) {}

    void detect(const resource_grid& slot,
                const slot_channel& channel,
                slot_data& out) override
    {
        d_users = int(channel.users.size());
        d_chains = slot.chains.size();
        d_subcarriers = slot.frame.settings().subcarriers;
        const std::vector<int>& positions = slot.data_symbols;
        const int symbols = int(positions.size());

        const double drift = prepare(channel) * std::pow(symbols, 2) / 12;
        const bool moving = drift > 0.1 * allowed_drift;
        const int updates =
            moving ? int(std::ceil(std::min<double>(std::sqrt(drift / allowed_drift),
                                                    std::min(most_updates, symbols))))
                   : 1;
        ArrayXXf error = ArrayXXf::Zero(d_subcarriers, d_users);
        for (int update = 0; update < updates; ++update) {
            const int first = update * symbols / updates;
            const int end = (update + 1) * symbols / updates;
            const double centre = (positions[first] + positions[end - 1]) / 2.0;
            ArrayXXf own = find_weights(channel, centre - channel.middle);
            if (moving)
                add_drift(own, channel, positions[end - 1] - positions[first] + 1);
            error += own * (float(end - first) / float(symbols));
            d_team.run((end - first + symbols_at_once - 1) / symbols_at_once,
                       [&](int part, workspace& space) {
                           const int from = first + part * symbols_at_once;
                           separate(slot,
                                    channel,
                                    &positions[from],
                                    std::min(symbols_at_once, end - from),
                                    &out.symbols[std::size_t(from) * d_subcarriers *
                                                 slot.frame.streams()],
                                    space);
                       });
        }
        for (int stream = 0; stream < d_users; ++stream)
            for (int f = 0; f < d_subcarriers; ++f)
                out.sinr[f * d_users + stream] =
                    1 / (error(f, stream) + float(channel.users[stream].gain_error));
    }

    soft_bits soft_bits_of(const resource_grid& slot,
                           const slot_data& detected,
                           int stream) const override
    {
        return demapped(&detected.symbols[stream],
                        slot.frame.streams(),
                        slot.given.bits_per_symbol[stream],
                        detected.sinr_of(stream, d_users));
    }

private:
    //! Sets d_matched. Returns the energy of a user's change in one symbol, over the
    //! noise.
    double prepare(const slot_channel& channel)
    {
        std::vector<int> first{ 0 };
        for (const user_channel& user : channel.users)
            first.push_back(first.back() + int(user.spatial.cols()));
        MatrixXcd all(d_chains, first.back());
        for (int stream = 0; stream < d_users; ++stream)
            all.middleCols(first[stream], first[stream + 1] - first[stream]) =
                channel.users[stream].spatial;

        double change = 0;
        d_matched.clear();
        for (const noise_band& band : channel.noise) {
            const MatrixXcd solved = solve(band.covariance, all);
            for (int stream = 0; stream < d_users; ++stream) {
                const int rank = first[stream + 1] - first[stream];
                d_matched.push_back(to_split(solved.middleCols(first[stream], rank)));
                for (int i = 0; &band == &channel.noise.front() && i < rank; ++i)
                    change += all.col(first[stream] + i)
                                  .dot(solved.col(first[stream] + i))
                                  .real() *
                              channel.users[stream].slope.row(i).squaredNorm();
            }
        }
        return change / d_subcarriers / d_users;
    }

    //! Sets d_weights for that \p time from the middle. Returns 1 / SINR, subcarriers x
    //! users.
    ArrayXXf find_weights(const slot_channel& channel, double time)
    {
        d_gains.resize(d_users * d_chains, d_subcarriers);
        d_whitened.resize(d_users * d_chains, d_subcarriers);
        for (int stream = 0; stream < d_users; ++stream) {
            const user_channel& user = channel.users[stream];
            const MatrixXcd spectral = user.mean + time * user.slope;
            kernels::expand(
                d_gains, stream * d_chains, to_split(user.spatial), to_split(spectral));
            for (std::size_t band = 0; band < channel.noise.size(); ++band) {
                split_floats inside(int(spectral.rows()), d_subcarriers);
                for (const int f : channel.noise[band].subcarriers)
                    for (int row = 0; row < inside.rows(); ++row)
                        inside.set(row, f, spectral(row, f));
                kernels::expand(d_whitened,
                                stream * d_chains,
                                d_matched[band * d_users + stream],
                                inside,
                                band ? kernels::into::add : kernels::into::replace);
            }
        }
        kernels::inner_products(
            d_errors, by_user(d_gains), by_user(d_whitened), d_chains);
        kernels::invert_plus_identity(d_errors, d_users);

        ArrayXXf error(d_subcarriers, d_users);
        for (int stream = 0; stream < d_users; ++stream) {
            const Eigen::ArrayXf mse = row_of(d_errors.re, stream * d_users + stream);
            const Eigen::ArrayXf scale =
                (1 - mse > least_gain).select((1 - mse).inverse(), 0);
            error.col(stream) =
                (scale > 0).select(mse * scale, std::numeric_limits<float>::infinity());
            for (int row = stream * d_users; row < (stream + 1) * d_users; ++row) {
                row_of(d_errors.re, row) *= scale;
                row_of(d_errors.im, row) *= scale;
            }
        }
        kernels::inner_products(d_weights,
                                { d_errors, d_users, d_users, 1 },
                                { d_whitened, d_chains, 1, d_chains },
                                d_users);
        return error;
    }

    //! Adds to \p error what the users' change lets through the weights in \p span
    //! symbols.
    void add_drift(ArrayXXf& error, const slot_channel& channel, int span)
    {
        for (int stream = 0; stream < d_users; ++stream) {
            const user_channel& user = channel.users[stream];
            kernels::expand(
                d_gains, stream * d_chains, to_split(user.spatial), to_split(user.slope));
        }
        kernels::inner_products(d_errors, by_user(d_weights), by_user(d_gains), d_chains);
        kernels::plane<float> energy;
        for (int stream = 0; stream < d_users; ++stream) {
            kernels::column_energy(energy, d_errors, stream * d_users, d_users);
            error.col(stream) += row_of(energy, 0) * float((std::pow(span, 2) - 1) / 12);
        }
    }

    //! A few symbols at a time, so that their subcarriers never leave the cache.
    void separate(const resource_grid& slot,
                  const slot_channel& channel,
                  const int* positions,
                  int count,
                  sample* out,
                  workspace& own) const
    {
        own.input.resize(symbols_at_once * d_chains, d_subcarriers);
        for (int i = 0; i < count; ++i)
            slot.demodulate(
                own.modem, positions[i], slot.chains, own.input, i * d_chains);
        kernels::inner_products(
            own.output, by_user(d_weights), { own.input, count, d_chains, 1 }, d_chains);

        const int streams = slot.frame.streams();
        for (int i = 0; i < count; ++i, out += d_subcarriers * streams)
            for (int stream = 0; stream < d_users; ++stream)
                kernels::join_rails(
                    own.output,
                    stream * count + i,
                    std::polar(1.0F, -channel.users[stream].phases[positions[i]]),
                    out + stream,
                    streams);
    }

    kernels::matrix_batch by_user(const split_floats& values) const
    {
        return { values, d_users, d_chains, 1 };
    }

    workers& d_team;
    int d_users = 0;
    int d_chains = 0;
    int d_subcarriers = 0;
    std::vector<split_floats> d_matched; //!< R^-1 spatial, at band * users + stream
    split_floats d_gains;                //!< H
    split_floats d_whitened;             //!< R^-1 H
    split_floats d_errors;               //!< E
    split_floats d_weights;
};

} // namespace

std::unique_ptr<detector> make_mmse_detector(workers& team)
{
    return std::make_unique<mmse_detector>(team);
}

} // namespace gr::aradc::phy
