// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/effort.h"
#include "solver/scaled_channel.h"

namespace gr::aradc::solver {

//! One user out and one in. Either may be nobody.
struct exchange {
    static constexpr int nobody = -1;
    int leaving = nobody;
    int joining = nobody;
    double gain = 0; //!< in weighted nats
};

/*!
 * \brief The cell as an all-digital array with MMSE filters would serve it.
 *
 * It ranks sets of users at a cost that is linear in the candidates. With a distortion
 * on each filter's output it is a fair proxy for the hybrid receiver. It knows each
 * user by its strongest mode alone.
 */
class digital_array
{
public:
    /*!
     * \param streams    the most users that exchanges may lead to
     * \param efficiency the share of the array's gain that the receiver keeps
     * \param distortion zeta of the quantizer behind each user's filter
     */
    digital_array(const scaled_channel& channel,
                  int streams,
                  double efficiency,
                  double distortion);

    //! Schedules these users, at full power.
    void assign(const std::vector<int>& users);

    //! Adds the best user in turn, up to \p count; stops at a loss unless \p regardless.
    void fill(int count, bool regardless, const effort& spent);

    //! Each other candidate's most promising ways in that gain more than that; best
    //! first.
    std::vector<exchange> exchanges(double least_gain) const;

    void apply(const exchange& change);

    //! Makes the best exchange until none gains that share of the value.
    void improve(const effort& spent, double least_share);

    //! Lowers the powers of those who cost others more than they gain themselves.
    void control_power();

    const std::vector<int>& users() const { return d_users; }
    double value() const;
    double sinr(int stream) const; //!< before the quantizer

    //! antennas x users: the MMSE beams.
    split_complex<double> beams() const;

private:
    int size() const { return int(d_users.size()); }
    void solve();
    double rate(int user, double mmse_gain) const;
    double mmse_gain(int stream) const;
    double joined_sinr(int stream, int joining) const;
    double value_without(int stream) const;
    double value_after(int stream, int joining) const;
    std::complex<double> inverse(int i, int j) const
    {
        return d_solved(i, d_channel.candidate_count() + j);
    }

    const scaled_channel& d_channel;
    int d_streams;
    double d_distortion;
    std::vector<double> d_full_amplitudes; //!< per candidate
    std::vector<double> d_amplitudes;
    std::vector<int> d_users;
    std::vector<split_complex<double>>
        d_overlaps; //!< A^H H at unit norms, in batches as needed
    std::vector<std::pair<int, int>>
        d_overlap_rows; //!< per candidate: batch and row, or -1
    split_complex<double> d_gram;
    split_complex<double> d_solved; //!< [V | P] = (I + A^H A)^-1 [A^H H | I]
    std::vector<double> d_sinrs;    //!< per candidate, if it joined
};

} // namespace gr::aradc::solver
