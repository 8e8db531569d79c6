// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/allocation.h>
#include <gnuradio/aradc/limits.h>

#include "model/dbm.h"
#include "model/hardware.h"

#include <cmath>
#include <limits>

namespace gr::aradc {
namespace {

// Far beyond any real value, yet sums of their products still fit a float.
constexpr double largest_value = 1e30;
constexpr double largest_cost = 1e100;

void expect_size(const std::string& name, std::size_t size, int wanted, const char* per)
{
    if (size != std::size_t(wanted))
        throw std::invalid_argument(name + " must have one entry per " + per + " (" +
                                    std::to_string(wanted) + "), not " +
                                    std::to_string(size));
}

template <typename T>
void expect_within(const std::string& name, const std::vector<T>& values, T low, T high)
{
    for (const T value : values)
        if (!(value >= low && value <= high))
            in_range(name, value, low, high);
}

void expect_matrix(const std::string& name, const complex_matrix& m, int rows, int cols)
{
    if (m.rows() != rows || m.cols() != cols)
        throw std::invalid_argument(
            name + " must be " + std::to_string(rows) + " x " + std::to_string(cols) +
            ", not " + std::to_string(m.rows()) + " x " + std::to_string(m.cols()));
    for (const auto value : m.values())
        if (!(std::abs(value.real()) + std::abs(value.imag()) <= largest_value))
            throw std::invalid_argument(name + " must be finite");
}

void expect_users(const allocation& given)
{
    std::vector<bool> listed(given.candidates());
    for (const int user : given.users) {
        if (listed[in_range("users", user, 0, given.candidates() - 1)])
            throw std::invalid_argument("users lists " + std::to_string(user) + " twice");
        listed[user] = true;
    }
    for (int user = 0; user < given.candidates(); ++user)
        if (given.power_fraction[user] > 0 && !listed[user])
            throw std::invalid_argument("power_fraction gives power to " +
                                        std::to_string(user) + ", who is not in users");
}

} // namespace

void allocation::validate() const
{
    const int lanes = int(users.size());
    in_range("antennas", antennas(), 1, max_antennas);
    in_range("chains", chains(), 1, max_chains);
    in_range("the length of power_fraction", candidates(), 1, max_candidates);
    in_range("the length of users", lanes, 0, chains());
    expect_within("power_fraction", power_fraction, 0.0, 1.0);
    expect_users(*this);
    if (!max_power_dbm.empty())
        expect_size("max_power_dbm", max_power_dbm.size(), candidates(), "candidate");
    expect_within("max_power_dbm", max_power_dbm, -largest_dbm, largest_dbm);

    expect_within("phases", phases.values(), -largest_value, largest_value);
    expect_size("bits", bits.size(), chains(), "chain");
    expect_within("bits", bits, 0, max_adc_bits);
    expect_matrix("weights", weights, chains(), lanes);
    if (!digital_combiner.empty() || digital_combiner_applied)
        expect_matrix("digital_combiner", digital_combiner, chains(), chains());

    expect_size("sinr_db", sinr_db.size(), lanes, "user");
    expect_within("sinr_db", sinr_db, -largest_value, largest_value);
    expect_size("bits_per_symbol", bits_per_symbol.size(), lanes, "user");
    for (const int count : bits_per_symbol)
        if (count != 1 && (count < 2 || count > 8 || count % 2 != 0))
            throw std::invalid_argument("bits_per_symbol must be 1, 2, 4, 6 or 8, not " +
                                        std::to_string(count));
    in_range("sum_rate", sum_rate, 0.0, largest_value);
    in_range("adc_power_w", adc_power_w, 0.0, largest_cost);
    in_range("bits_per_joule", bits_per_joule, 0.0, largest_cost);
    in_range("solve_ms", solve_ms, 0.0, largest_cost);
    in_range("receiver_power_w", receiver_power_w, 0.0, largest_cost);
    if (!beams.empty())
        expect_size("beams", beams.size(), chains(), "chain");
    expect_within("beams", beams, 0, std::numeric_limits<int>::max());
    model::check_enob(adc_enob);
    model::check_shifter_states(shifter_states);
    model::check_amplitudes("amplitudes", amplitudes, phases);
}

allocation startup_allocation(int antennas, int chains, int candidates, int bits)
{
    in_range("antennas", antennas, 1, max_antennas);
    in_range("chains", chains, 1, max_chains);
    allocation start;
    start.power_fraction.resize(in_range("candidates", candidates, 1, max_candidates));
    start.bits.assign(chains, in_range("bits", bits, 1, max_adc_bits));
    start.weights = complex_matrix(chains, 0);
    start.phases = real_matrix(antennas, chains);
    for (int chain = 0; chain < chains; ++chain) {
        const int beam = chain * antennas / chains;
        for (int antenna = 0; antenna < antennas; ++antenna)
            start.phases(antenna, chain) =
                2 * M_PI * (antenna * beam % antennas) / antennas;
    }
    return start;
}

} // namespace gr::aradc
