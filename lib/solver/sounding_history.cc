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

double median(std::vector<double> values)
{
    std::sort(values.begin(), values.end());
    return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

//! The newest sounding against some older ones, by its stronger users: the rest are
//! noisy.
class comparison
{
public:
    explicit comparison(const sounding& newest)
        : d_newest(newest), d_energies(energies_of(newest))
    {
        for (int k = 0; k < int(d_energies.size()); ++k)
            if (d_energies[k] > 0)
                d_present.push_back(k);
        std::stable_sort(d_present.begin(), d_present.end(), [&](int a, int b) {
            return d_energies[a] > d_energies[b];
        });
        const std::size_t present = d_present.size();
        d_sums.resize(std::min(present, std::max<std::size_t>(present / 3, 12)));
    }

    void add(const sounding& older)
    {
        const std::vector<double> energies = energies_of(older);
        const int present = int(d_present.size());
        for (int i = 0; i < int(d_sums.size()); ++i) {
            const int k = d_present[i];
            if (energies[k] == 0)
                continue;
            d_sums[i].count += 1;
            d_sums[i].similarity += similarity(d_newest, k, older, k);
            d_sums[i].gain_change_db += 10 * std::log10(d_energies[k] / energies[k]);
            for (int j = 1; j < std::min(present, 3); ++j) {
                const int other = d_present[(i + j) % present];
                d_chance_count += energies[other] > 0;
                d_chance += similarity(d_newest, k, older, other);
            }
        }
    }

    //! The median over the users, of each one's mean with its own past; 0 if none has
    //! one.
    double similarity_with_past() const { return median_of(&user_sums::similarity); }

    //! Fading at any speed leaves a user's paths their directions and their mean gain.
    bool is_same_cell() const
    {
        // What other users' channels give, or else isotropic ones.
        const double chance = std::max(d_chance / std::max(d_chance_count, 1),
                                       1.0 / d_newest.front().rows());
        return similarity_with_past() >= std::min(2 * chance, 0.9) &&
               median_of(&user_sums::gain_change_db) < 10;
    }

private:
    struct user_sums {
        int count = 0;
        double similarity = 0;
        double gain_change_db = 0;
    };

    double median_of(double user_sums::*sum) const
    {
        std::vector<double> means;
        for (const user_sums& user : d_sums)
            if (user.count > 0)
                means.push_back(std::abs(user.*sum) / user.count);
        return means.empty() ? 0 : median(std::move(means));
    }

    const sounding& d_newest;
    std::vector<double> d_energies;
    std::vector<int> d_present;    //!< strongest first
    std::vector<user_sums> d_sums; //!< of the first of those
    double d_chance = 0;
    int d_chance_count = 0;
};

//! Makes a user's column of \p old a draw of its next channel, which has that correlation
//! with \p newest. The old one stands for the part that is new.
void condition_on(complex_matrix& old,
                  const complex_matrix& newest,
                  int user,
                  double correlation)
{
    const overlap found(newest, user, old, user);
    const double of_newest = found.is_defined() ? correlation : 1;
    // In quadrature, their powers add whatever phases the soundings had.
    const complex of_old = std::polar(std::sqrt(1 - of_newest * of_newest),
                                      M_PI_2 - std::arg(found.product));
    for (int m = 0; m < old.rows(); ++m)
        old(m, user) = of_newest * newest(m, user) + of_old * old(m, user);
}

//! The mean of those that are positive. A user who did not sound has a similarity of 0.
double mean_of_known(const std::vector<double>& similarities)
{
    const auto known = std::count_if(
        similarities.begin(), similarities.end(), [](double one) { return one > 0; });
    return known > 0 ? std::accumulate(similarities.begin(), similarities.end(), 0.0) /
                           double(known)
                     : 0;
}

} // namespace

void sounding_history::add(sounding newest, int most)
{
    if (!d_soundings.empty() && d_soundings.front().size() != newest.size())
        d_soundings.clear();
    std::size_t kept = std::min<std::size_t>(d_soundings.size(), std::max(most - 1, 1));
    d_is_moving = false;
    if (kept > 0) {
        // One sounding may look foreign by chance, so each is judged with all before it.
        comparison with_older(newest);
        for (std::size_t t = kept; t-- > 0;) {
            with_older.add(d_soundings[t]);
            kept = with_older.is_same_cell() ? kept : t;
        }
        comparison with_last(newest);
        with_last.add(d_soundings.front());
        d_is_moving = kept > 0 && with_last.similarity_with_past() < 1 - least_change;
    }
    d_soundings.resize(kept);
    d_steps.resize(kept > 0 ? kept - 1 : 0);
    if (kept > 0) {
        std::vector<double>& step = d_steps.emplace_front(newest.front().cols());
        for (int k = 0; k < int(step.size()); ++k)
            step[k] = similarity(newest, k, d_soundings.front(), k);
    }
    d_soundings.push_front(std::move(newest));
}

// A user's paths keep even distant soundings somewhat alike. Only the rest is memory.
double sounding_history::correlation(int user) const
{
    std::vector<double> near;
    std::vector<double> far;
    for (const std::vector<double>& step : d_steps)
        near.push_back(step[user]);
    for (std::size_t t = (d_soundings.size() + 1) / 2; t < d_soundings.size(); ++t)
        far.push_back(similarity(d_soundings.front(), user, d_soundings[t], user));
    const double floor = mean_of_known(far);
    return floor < 1 ? std::sqrt(std::clamp(
                           (mean_of_known(near) - floor) / (1 - floor), 0.0, 1.0))
                     : 1;
}

std::vector<sounding> sounding_history::samples(int most) const
{
    const sounding& newest = d_soundings.front();
    const int count = d_is_moving ? std::min(most, int(d_soundings.size())) : 1;
    if (count == 1)
        return { newest };
    std::vector<double> correlations(newest.front().cols());
    for (int k = 0; k < int(correlations.size()); ++k)
        correlations[k] = correlation(k);
    std::vector<sounding> result(count);
    for (int t = 0; t < count; ++t) {
        for (const int f : model::thinned(t, count, int(newest.size()), most_samples)) {
            complex_matrix& sample = result[t].emplace_back(d_soundings[t][f]);
            for (int k = 0; k < sample.cols() && t > 0; ++k)
                condition_on(sample, newest[f], k, correlations[k]);
        }
    }
    return result;
}

} // namespace gr::aradc::solver
