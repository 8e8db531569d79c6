// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/sounding_history.h"

#include "model/samples.h"

#include <cmath>
#include <numeric>

namespace gr::aradc::solver {

namespace {

using complex = std::complex<double>;
using sounding = sounding_history::sounding;

//! Below this change the digital filters make up for the beams' age.
constexpr double least_change = 0.02;

//! The search and the prediction use no more than so many samples.
constexpr int most_samples = 32;

//! Of one user's column in a and another's in b.
struct overlap {
    complex product;
    double energy_a = 0;
    double energy_b = 0;

    overlap(const complex_matrix& a, int user_a, const complex_matrix& b, int user_b)
    {
        for (int m = 0; m < a.rows(); ++m) {
            product += std::conj(a(m, user_a)) * b(m, user_b);
            energy_a += std::norm(a(m, user_a));
            energy_b += std::norm(b(m, user_b));
        }
    }

    bool is_defined() const { return energy_a > 0 && energy_b > 0; }

    //! |correlation|^2
    double similarity() const
    {
        return is_defined() ? std::min(std::norm(product) / energy_a / energy_b, 1.0) : 0;
    }
};

//! The mean over a few frequencies.
double similarity(const sounding& a, int user_a, const sounding& b, int user_b)
{
    const std::vector<int> frequencies = model::thinned(0, 1, int(a.size()), 4);
    double sum = 0;
    for (const int f : frequencies)
        sum += overlap(a[f], user_a, b[f], user_b).similarity();
    return sum / double(frequencies.size());
}

std::vector<double> energies_of(const sounding& given)
{
    std::vector<double> energies(given.front().cols());
    for (const int f : model::thinned(0, 1, int(given.size()), 4))
        for (int k = 0; k < given[f].cols(); ++k)
            energies[k] += overlap(given[f], k, given[f], k).energy_a;
    return energies;
}

struct comparison {
    double own = 0;   //!< the similarity of a user with its own past
    double other = 0; //!< and with the past of others, which is what chance gives
    double gain_change_db = 0;

    //! Fading at any speed leaves a user's paths their directions and their mean gain.
    bool is_same_cell() const
    {
        return own > 0 && own >= std::min(2.5 * other, (1 + other) / 2) &&
               gain_change_db < 10;
    }
};

//! Means over the strongest users that both hold, since the others' estimates are noisy.
comparison compare(const sounding& newest, const sounding& older)
{
    const std::vector<double> now = energies_of(newest);
    const std::vector<double> then = energies_of(older);
    std::vector<int> users;
    for (int k = 0; k < int(now.size()); ++k)
        if (now[k] > 0 && then[k] > 0)
            users.push_back(k);
    std::stable_sort(
        users.begin(), users.end(), [&](int a, int b) { return now[a] > now[b]; });
    const int present = int(users.size());
    const int count = std::min(present, std::max(present / 3, 3));
    const int others = std::min(present - 1, 3);

    comparison result;
    result.other = others > 0 ? 0 : 1.0 / newest.front().rows();
    for (int i = 0; i < count; ++i) {
        const int k = users[i];
        result.own += similarity(newest, k, older, k) / count;
        result.gain_change_db += std::abs(10 * std::log10(now[k] / then[k])) / count;
        for (int j = 1; j <= others; ++j)
            result.other +=
                similarity(newest, k, older, users[(i + j) % present]) / (count * others);
    }
    return result;
}

//! Turns a user's column of \p old towards \p newest, until they differ by \p change.
void limit_change(complex_matrix& old,
                  const complex_matrix& newest,
                  int user,
                  double change)
{
    const overlap found(newest, user, old, user);
    double of_newest = 1;
    double of_rest = 0;
    complex along = 0;
    if (found.is_defined()) {
        const double difference = 1 - found.similarity();
        if (difference <= change)
            return;
        along = found.product / found.energy_a;
        of_newest = std::sqrt((1 - change) * found.energy_b / found.energy_a);
        of_rest = std::sqrt(change / difference);
    }
    const complex turn = std::norm(along) > 0 ? along / std::abs(along) : 1;
    for (int m = 0; m < old.rows(); ++m)
        old(m, user) = of_newest * turn * newest(m, user) +
                       of_rest * (old(m, user) - along * newest(m, user));
}

} // namespace

void sounding_history::add(sounding newest, int most)
{
    std::size_t kept = 0;
    d_is_moving = false;
    for (const sounding& older : d_soundings) {
        if (int(kept) >= std::max(most - 1, 1) || older.size() != newest.size())
            break;
        const comparison found = compare(newest, older);
        if (!found.is_same_cell())
            break;
        if (kept++ == 0)
            d_is_moving = found.own < 1 - least_change;
    }
    d_soundings.resize(kept);
    d_soundings.push_front(std::move(newest));

    // A user who has just returned has no past to go by, and counts as changed wholly.
    d_changes.assign(d_soundings.front().front().cols(), 0);
    for (int k = 0; k < int(d_changes.size()) && d_is_moving; ++k)
        d_changes[k] = 1 - similarity(d_soundings[0], k, d_soundings[1], k);
}

std::vector<sounding> sounding_history::samples(int most) const
{
    const sounding& newest = d_soundings.front();
    const int count = d_is_moving ? std::min(most, int(d_soundings.size())) : 1;
    if (count == 1)
        return { newest };
    std::vector<sounding> result(count);
    for (int t = 0; t < count; ++t) {
        for (const int f : model::thinned(t, count, int(newest.size()), most_samples)) {
            complex_matrix& sample = result[t].emplace_back(d_soundings[t][f]);
            for (int k = 0; k < sample.cols() && t > 0; ++k)
                limit_change(sample, newest[f], k, d_changes[k]);
        }
    }
    return result;
}

} // namespace gr::aradc::solver
