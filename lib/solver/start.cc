// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/start.h"

#include "model/hardware.h"
#include "model/phases.h"

#include <gnuradio/aradc/limits.h>

#include <array>
#include <cmath>

namespace gr::aradc::solver {

namespace {

// In radians. Two chains with the very same beam would have the same distortion too.
constexpr double twin_jitter = 0.9;
constexpr double canceller_jitter = 0.2;

//! The share of a beam's gain that so many chains of phase shifters can reach together.
double efficiency(const scaled_problem& problem, int chains)
{
    if (problem.settings.wiring == wiring_kind::subarray)
        return M_PI_4 * chains / problem.settings.chains;
    return 1 - (1 - M_PI_4) / (chains * chains);
}

//! std::arg to 0.002 radians, which is all that a start needs, in a fifth of the time.
double rough_angle(std::complex<double> value)
{
    const double x = std::abs(value.real());
    const double y = std::abs(value.imag());
    const double t = (y - x) / (y + x + 1e-300); // tan(angle - pi / 4)
    const double angle = M_PI_4 + t * (0.9953 + t * t * (-0.2887 + t * t * 0.0793));
    return std::copysign(M_PI_2 + std::copysign(1.0, value.real()) * (angle - M_PI_2),
                         value.imag());
}

//! Shares out chains and bits as if each chain heard one user alone.
class chain_plan
{
public:
    chain_plan(const scaled_problem& problem,
               const digital_array& array,
               double randomness,
               random_source& random)
        : d_problem(problem), d_owners(problem.chains, -1)
    {
        for (int bits = 1; bits <= max_adc_bits; ++bits)
            d_precisions[bits] =
                bits <= problem.budget.deepest() ? 1 / problem.distortion_ratio(bits) : 0;
        for (int i = 0; i < int(array.users().size()); ++i)
            d_links.push_back({ i,
                                problem.candidates[array.users()[i]].weight *
                                    std::exp(0.5 * randomness * random.centred()),
                                array.sinr(i) / efficiency(problem, 1) });
        std::stable_sort(
            d_links.begin(), d_links.end(), [](const link& a, const link& b) {
                return a.weight * std::log1p(a.sinr) > b.weight * std::log1p(b.sinr);
            });
    }

    //! Deals out the chains, equal ones in that order; with \p deepen, the spare bits
    //! too.
    void deal(std::vector<double>& bits, bool deepen, std::vector<int> order)
    {
        std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
            return deepen ? d_problem.budget.most(a) > d_problem.budget.most(b)
                          : bits[a] > bits[b];
        });
        const int firsts = std::min(int(d_links.size()), d_problem.chains);
        for (int i = 0; i < firsts; ++i)
            attach(order[i], i, bits);
        if (deepen)
            spend(bits);
        for (int i = firsts; i < d_problem.chains; ++i) {
            int best = 0;
            double best_gain = -1;
            for (int j = 0; j < int(d_links.size()); ++j) {
                const double found = gain(j, 1, d_precisions[int(bits[order[i]])]);
                if (found > best_gain) {
                    best = j;
                    best_gain = found;
                }
            }
            attach(order[i], best, bits);
        }
        if (deepen)
            spend(bits);
    }

    int stream(int chain) const { return d_links[d_owners[chain]].stream; }

private:
    struct link {
        int stream;
        double weight;
        double sinr;
        int chains = 0;
        double precision = 0; //!< signal to distortion, summed over its chains
    };

    double rate(const link& user, int chains, double precision) const
    {
        const double sinr = user.sinr * efficiency(d_problem, chains);
        return user.weight *
               d_problem.channel
                   .utility(std::log1p(sinr * precision / (1 + sinr + precision)))
                   .value;
    }

    double gain(int owner, int more_chains, double more_precision) const
    {
        const link& user = d_links[owner];
        return rate(user, user.chains + more_chains, user.precision + more_precision) -
               rate(user, user.chains, user.precision);
    }

    void attach(int chain, int owner, const std::vector<double>& bits)
    {
        d_owners[chain] = owner;
        d_links[owner].chains += 1;
        d_links[owner].precision += d_precisions[int(bits[chain])];
    }

    //! Gives one bit at a time to the attached chain that gains most for its cost.
    void spend(std::vector<double>& bits)
    {
        const bit_budget& budget = d_problem.budget;
        const auto cost = [&](int s) {
            return budget.cost(bits[s] + 1) - budget.cost(bits[s]);
        };
        const auto finer = [&](int s) {
            return d_precisions[int(bits[s]) + 1] - d_precisions[int(bits[s])];
        };
        const auto worth = [&](int s) {
            return d_owners[s] >= 0 && bits[s] < budget.most(s)
                       ? std::max(gain(d_owners[s], 0, finer(s)), 0.0) /
                             std::max(cost(s), 1e-9)
                       : -1;
        };
        std::vector<double> worths(d_problem.chains);
        for (int s = 0; s < d_problem.chains; ++s)
            worths[s] = worth(s);
        for (double spare = budget.spare(bits);;) {
            const int s =
                int(std::max_element(worths.begin(), worths.end()) - worths.begin());
            if (worths[s] < 0)
                return;
            if (cost(s) > spare) {
                worths[s] = -1;
                continue;
            }
            spare -= cost(s);
            d_links[d_owners[s]].precision += finer(s);
            bits[s] += 1;
            worths[s] = worth(s);
        }
    }

    const scaled_problem& d_problem;
    std::array<double, max_adc_bits + 1> d_precisions{}; //!< by depth
    std::vector<link> d_links;                           //!< best first
    std::vector<int> d_owners;                           //!< per chain, its link
};

} // namespace

digital_array digital_proxy(const scaled_problem& problem)
{
    // One chain for each user gets the bits, and the others their least.
    const bit_budget& budget = problem.budget;
    const double each = budget.spare(budget.least()) / problem.streams;
    double bits = budget.least(0);
    while (bits < budget.most(0) &&
           budget.cost(bits + 1) - budget.cost(budget.least(0)) <= each)
        bits += 1;
    const double ratio = problem.distortion_ratio(bits);
    return {
        problem.channel, problem.streams, efficiency(problem, 1), ratio / (1 + ratio)
    };
}

void aim(design& target,
         int chain,
         chain_role role,
         const split_complex<double>& beams,
         int stream,
         double jitter,
         random_source& random)
{
    // A first chain's excess is its phasors less the beam: of one sign where the beam is
    // weak, and of the other where it is strong.
    double strong_power = std::numeric_limits<double>::infinity();
    if (role == chain_role::canceller) {
        double sum = 1e-300;
        double energy = 0;
        for (int m = 0; m < beams.rows(); ++m) {
            sum += std::sqrt(std::norm(beams(m, stream)));
            energy += std::norm(beams(m, stream));
        }
        strong_power = (energy / sum) * (energy / sum);
    }
    jitter += role == chain_role::twin        ? twin_jitter
              : role == chain_role::canceller ? canceller_jitter
                                              : 0;
    const double turn = jitter > 0 ? M_PI * random.centred() : 0;
    const double spread = jitter * 0x1p-15;
    std::uint64_t draws = 0; // sixteen bits for each antenna
    for (int m = 0; m < beams.rows(); ++m, draws >>= 16) {
        draws = m % 4 == 0 ? random.next() : draws;
        const std::complex<double> entry = beams(m, stream);
        const double flip = M_PI * double(std::norm(entry) > strong_power);
        target.phases[m][chain] =
            float(rough_angle(entry) + flip + turn + spread * std::int16_t(draws));
    }
}

chain_role role_beside(double bits, double deepest)
{
    if (deepest == 0)
        return chain_role::first;
    return deepest > bits + 0.5 ? chain_role::canceller : chain_role::twin;
}

double starting_level(const scaled_problem& problem, int user, double ratio)
{
    constexpr double distortion_over_noise = 40;
    const double enough =
        std::min(distortion_over_noise / (ratio * efficiency(problem, 1)),
                 10 * problem.channel.utility.max_sinr() / efficiency(problem, 1)) /
        problem.candidates[user].clear_share;
    return std::clamp(std::log(enough / (problem.candidates[user].snr + 1e-300)) / 2,
                      problem.least_level(user),
                      0.0);
}

design aimed_design(const scaled_problem& problem,
                    const digital_array& array,
                    const std::vector<double>& bits,
                    double randomness,
                    random_source& random)
{
    design result;
    result.users = array.users();
    result.bits = bits.empty() ? problem.budget.least() : bits;
    chain_plan plan(problem, array, randomness, random);
    std::vector<int> order(problem.chains);
    std::iota(order.begin(), order.end(), 0);
    // Subarrays differ, so it matters who gets which.
    for (int s = 1; s < problem.chains && randomness > 0; ++s)
        std::swap(order[s], order[random.below(s + 1)]);
    plan.deal(result.bits, bits.empty(), order);

    const split_complex<double> beams = array.beams();
    result.phases.reset(problem.antennas, problem.chains);
    std::vector<double> finest(
        result.users.size()); // per user, the depth of its first chain
    for (const int s : order) {
        const int stream = plan.stream(s);
        aim(result,
            s,
            role_beside(result.bits[s], finest[stream]),
            beams,
            stream,
            0.5 * randomness,
            random);
        finest[stream] = std::max(finest[stream], result.bits[s]);
    }
    for (int i = 0; i < result.user_count(); ++i)
        result.levels.push_back(
            starting_level(problem,
                           result.users[i],
                           problem.distortion_ratio(std::max(finest[i], 1.0))));
    return result;
}

std::vector<int> random_users(const scaled_problem& problem)
{
    std::vector<std::pair<std::uint64_t, int>> draws;
    for (int k = 0; k < problem.candidate_count(); ++k) {
        std::uint64_t draw = problem.settings.seed;
        for (int m = 0; m < problem.antennas; ++m)
            draw = random_source(draw +
                                 std::lround(256 * problem.channel.directions().re[m][k]))
                       .next();
        draws.emplace_back(draw, k);
    }
    std::sort(draws.begin(), draws.end());
    std::vector<int> users(problem.streams);
    std::transform(draws.begin(),
                   draws.begin() + problem.streams,
                   users.begin(),
                   [](const auto& draw) { return draw.second; });
    return users;
}

std::optional<design> resumed_design(const scaled_problem& problem,
                                     const allocation& earlier)
{
    if (earlier.antennas() != problem.antennas ||
        earlier.chains() != problem.settings.chains ||
        earlier.wiring != problem.settings.wiring)
        return std::nullopt;
    design result;
    for (int k = 0;
         k < problem.candidate_count() && result.user_count() < problem.streams;
         ++k) {
        const int index = problem.candidates[k].index;
        if (index >= earlier.candidates() || !(earlier.power_fraction[index] > 0))
            continue;
        result.users.push_back(k);
        result.levels.push_back(std::clamp(
            std::log(earlier.power_fraction[index]) / 2, problem.least_level(k), 0.0));
    }
    if (result.user_count() < (problem.settings.exact_streams ? problem.streams : 1))
        return std::nullopt;
    for (const int chain : problem.active)
        result.bits.push_back(earlier.bits[chain]);
    result.bits = problem.budget.round(problem.budget.project(result.bits));
    result.phases.reset(problem.antennas, problem.chains);
    for (int m = 0; m < problem.antennas; ++m)
        for (int s = 0; s < problem.chains; ++s) {
            const double phase = earlier.phases(m, problem.active[s]);
            result.phases[m][s] = float(
                earlier.shifter_states.empty()
                    ? model::reduced(phase)
                    : std::arg(model::shifter_response(earlier.shifter_states, phase)));
        }
    return result;
}

} // namespace gr::aradc::solver
