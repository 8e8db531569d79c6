// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/frequency_grid.h"

#include "model/split_mix.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::aradc::model {

namespace {

delay_profile strongest_paths(delay_profile paths)
{
    constexpr std::size_t most = 7;
    std::stable_sort(paths.begin(), paths.end(), [](const auto& a, const auto& b) {
        return a.power > b.power;
    });
    paths.resize(std::min(paths.size(), most));
    return paths;
}

//! The paths of the product of two channels.
delay_profile product(const delay_profile& one, const delay_profile& other)
{
    delay_profile pairs;
    for (const path_power& a : one)
        for (const path_power& b : other)
            pairs.push_back({ a.delay + b.delay, a.power * b.power });
    return pairs;
}

//! The chance that two paths, drawn by power, are a whole number of periods apart, but
//! not 0.
double folded_share(const delay_profile& paths, int period)
{
    std::vector<double> earlier(period); // by delay modulo the period
    double folded = 0;
    double total = 0;
    auto behind = paths.begin();
    const auto for_both_bins = [&](const path_power& path, auto visit) {
        const double whole = std::floor(path.delay);
        const int bin = int(whole - period * std::floor(whole / period));
        visit(earlier[bin], path.power * (1 - (path.delay - whole)));
        visit(earlier[(bin + 1) % period], path.power * (path.delay - whole));
    };
    for (const path_power& path : paths) {
        for (; behind->delay < path.delay - period / 2.0; ++behind)
            for_both_bins(*behind, [](double& bin, double power) { bin += power; });
        for_both_bins(path, [&](double bin, double power) { folded += 2 * bin * power; });
        total += path.power;
    }
    return total > 0 ? folded / total / total : 0;
}

//! How much of the users' power aliases on a grid of a given size; from 0 to about 1.
class aliasing
{
public:
    // A rate also depends on the products of the users' channels. Among many users their
    // errors average out, so those of a few are enough.
    explicit aliasing(const std::vector<delay_profile>& users)
        : d_users(users.size()), d_profiles(users)
    {
        std::vector<delay_profile> few;
        for (std::size_t k = 0; k < std::min<std::size_t>(d_users, 4); ++k) {
            few.push_back(strongest_paths(users[k]));
            for (const delay_profile& other : few)
                d_profiles.push_back(product(few.back(), other));
        }
        if (!few.empty())
            d_profiles.push_back(product(d_profiles.back(), few.front()));
        for (delay_profile& paths : d_profiles)
            std::sort(paths.begin(), paths.end(), [](const auto& a, const auto& b) {
                return a.delay < b.delay;
            });
    }

    double operator()(int size) const
    {
        constexpr double weight_of_products = 0.1;
        double sum = 0;
        for (std::size_t i = 0; i < d_profiles.size(); ++i)
            sum += (i < d_users ? 1 : weight_of_products) *
                   folded_share(d_profiles[i], size);
        return sum / double(std::max<std::size_t>(d_users, 1));
    }

private:
    std::size_t d_users;
    std::vector<delay_profile> d_profiles; //!< each by rising delay
};

bool is_prime(int number)
{
    for (int factor = 2; factor * factor <= number; ++factor)
        if (number % factor == 0)
            return false;
    return true;
}

//! One at random from each of \p count equal parts of \p size, so that no period can
//! match them.
std::vector<int> stratified(int size, int count)
{
    std::vector<int> chosen(count);
    for (int i = 0; i < count; ++i) {
        const int first = i * size / count;
        chosen[i] = first + int(split_mix(0, i) % ((i + 1) * size / count - first));
    }
    return chosen;
}

//! How alike each two of those samples are to a receiver, whatever each user's common
//! phase.
real_matrix similarities(const std::vector<complex_matrix>& response,
                         const std::vector<int>& pool)
{
    // A few antennas and users are enough to tell.
    const int antennas = response.front().rows();
    const int users = response.front().cols();
    const std::vector<int> rows = stratified(antennas, std::min(antennas, 6));
    const int count = int(pool.size());
    real_matrix result(count, count);
    complex_matrix columns(count, int(rows.size()));
    std::vector<double> energies(count);
    for (const int user : stratified(users, std::min(users, 40))) {
        for (int i = 0; i < count; ++i) {
            for (int m = 0; m < columns.cols(); ++m)
                columns(i, m) = response[pool[i]](rows[m], user);
            for (int j = i; j >= 0; --j) {
                double re = 0;
                double im = 0;
                for (int m = 0; m < columns.cols(); ++m) {
                    const std::complex<double> a = columns(i, m), b = columns(j, m);
                    re += a.real() * b.real() + a.imag() * b.imag();
                    im += a.real() * b.imag() - a.imag() * b.real();
                }
                if (j == i)
                    energies[i] = re;
                const double sum = energies[i] * energies[i] + energies[j] * energies[j];
                const double alike = sum > 0 ? 2 * (re * re + im * im) / sum : 1;
                // The square has the second harmonic of the phase between two paths.
                result(i, j) = result(j, i) += alike * alike;
            }
        }
    }
    return result;
}

/*!
 * Moves to the front of \p order the \p count samples whose mean is nearest to that of
 * all, with \p similarity as the inner product. From an even choice, it exchanges one at
 * a time.
 */
void bring_forward(std::vector<int>& order, int count, const real_matrix& similarity)
{
    constexpr int rounds = 3;
    const int size = int(order.size());
    for (int i = 0; i < count; ++i)
        std::swap(order[i], order[i * size / count]);
    // Per sample, its similarity to the chosen ones, less that to as many average ones.
    std::vector<double> excess(similarity.rows());
    const auto add = [&](int sample, double times) {
        for (int other = 0; other < similarity.rows(); ++other)
            excess[other] += times * similarity(sample, other);
    };
    for (int sample = 0; sample < similarity.rows(); ++sample)
        add(sample, -double(count) / similarity.rows());
    for (int i = 0; i < count; ++i)
        add(order[i], 1);
    for (int turn = 0; turn < rounds * count; ++turn) {
        int& chosen = order[turn % count];
        add(chosen, -1);
        for (int i = count; i < size; ++i)
            if (excess[order[i]] < excess[chosen] - 1e-9)
                std::swap(chosen, order[i]);
        add(chosen, 1);
    }
}

} // namespace

int grid_size(const std::vector<delay_profile>& users,
              int least,
              int most,
              double tolerance)
{
    // On a prime grid, an echo that does not alias goes through as many phases as there
    // are points.
    const aliasing on_grid(users);
    int best = least;
    double lowest = HUGE_VAL;
    for (int size = least; size <= most && lowest > tolerance; ++size) {
        if (!is_prime(size))
            continue;
        if (const double share = on_grid(size); share < lowest) {
            best = size;
            lowest = share;
        }
        size += size / 32;
    }
    return best;
}

int response_size(const std::vector<delay_profile>& users, int present)
{
    constexpr double tolerance = 5e-3;
    present = std::max(present, least_frequencies);
    const aliasing on_grid(users);
    const double share = on_grid(present);
    if (share < 2 * tolerance)
        return present;
    const int better =
        grid_size(users, least_frequencies, 2 * least_frequencies, tolerance);
    return on_grid(better) < share / 3 ? better : present;
}

std::vector<int>
representative(const std::vector<complex_matrix>& response, int most, int first)
{
    constexpr int most_compared = 64;
    const int size = int(response.size());
    const int count = std::min(most, size);
    if (first >= count && (count == size || count >= most_compared))
        return stratified(size, count);

    const std::vector<int> pool =
        stratified(size, std::min(size, std::max(count, most_compared)));
    const real_matrix similarity = similarities(response, pool);
    std::vector<int> order(pool.size());
    std::iota(order.begin(), order.end(), 0);
    for (const int wanted : { count, std::min(first, count) }) {
        bring_forward(order, wanted, similarity);
        std::sort(order.begin(), order.begin() + wanted);
        order.resize(count);
    }
    for (int& index : order)
        index = pool[index];
    return order;
}

} // namespace gr::aradc::model
