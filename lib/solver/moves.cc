// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/moves.h"

#include "solver/start.h"

namespace gr::aradc::solver {

namespace {

//! What each chain is doing.
struct chain_survey {
    std::vector<int> owners;  //!< the user who leans on it most
    std::vector<double> uses; //!< how much all users do

    chain_survey(const design& given, const objective& rate)
    {
        for (int s = 0; s < rate.problem().chains; ++s) {
            int owner = 0;
            double use = 0;
            for (int i = 0; i < rate.users(); ++i) {
                use += rate.user(i).weight * rate.sensitivity(s, i);
                if (rate.user(i).weight * rate.sensitivity(s, i) >
                    rate.user(owner).weight * rate.sensitivity(s, owner))
                    owner = i;
            }
            owners.push_back(given.users[owner]);
            uses.push_back(use);
        }
    }

    //! The least useful chain of a user who has another.
    int spare_chain() const
    {
        int spare = -1;
        for (int s = 0; s < int(uses.size()); ++s)
            if (std::count(owners.begin(), owners.end(), owners[s]) > 1 &&
                (spare < 0 || uses[s] < uses[spare]))
                spare = s;
        return spare >= 0
                   ? spare
                   : int(std::min_element(uses.begin(), uses.end()) - uses.begin());
    }
};

bool contains(const std::vector<int>& users, int user)
{
    return std::find(users.begin(), users.end(), user) != users.end();
}

// With the filters fixed, each user's error grows in proportion to the chain's ratio.
double gain_of_depth(const objective& rate, int chain, double bits)
{
    const double change =
        rate.problem().distortion_ratio(bits) - rate.distortion_ratio(chain);
    double gain = 0;
    for (int i = 0; i < rate.users(); ++i) {
        const double growth = std::max(change * rate.sensitivity(chain, i), -0.9);
        gain -= rate.marginal_weight(i) *
                (std::abs(growth) < 0.02 ? growth : std::log1p(growth));
    }
    return gain;
}

} // namespace

void regroup(design& target,
             const objective& rate,
             const digital_array& array,
             random_source& random)
{
    const scaled_problem& problem = rate.problem();
    chain_survey survey(target, rate);
    std::vector<int> leaving;
    for (int i = target.user_count() - 1; i >= 0; --i) {
        if (!contains(array.users(), target.users[i])) {
            leaving.push_back(target.users[i]);
            target.remove_user(i);
        }
    }

    const split_complex<double> beams = array.beams();
    const auto hand_over = [&](int chain, int stream) {
        const int user = array.users()[stream];
        double deepest = 0;
        for (int s = 0; s < problem.chains; ++s)
            deepest = std::max(deepest, survey.owners[s] == user ? target.bits[s] : 0);
        aim(target,
            chain,
            role_beside(target.bits[chain], deepest),
            beams,
            stream,
            0,
            random);
        survey.owners[chain] = user;
    };
    std::vector<int> freed;
    for (int s = 0; s < problem.chains; ++s)
        if (contains(leaving, survey.owners[s]))
            freed.push_back(s);
    std::stable_sort(freed.begin(), freed.end(), [&](int a, int b) {
        return target.bits[a] > target.bits[b];
    });

    std::vector<int> newcomers;
    for (int stream = 0; stream < int(array.users().size()); ++stream) {
        const int user = array.users()[stream];
        if (contains(target.users, user))
            continue;
        const int chain = newcomers.size() < freed.size() ? freed[newcomers.size()]
                                                          : survey.spare_chain();
        hand_over(chain, stream);
        newcomers.push_back(stream);
        target.users.push_back(user);
        target.levels.push_back(
            starting_level(problem, user, problem.distortion_ratio(target.bits[chain])));
    }
    for (std::size_t i = newcomers.size(); i < freed.size(); ++i)
        hand_over(freed[i],
                  newcomers.empty() ? random.below(target.user_count())
                                    : newcomers[i % newcomers.size()]);
}

std::optional<double>
move_bit(design& target, const objective& rate, double randomness, random_source& random)
{
    const bit_budget& budget = rate.problem().budget;
    const auto& bits = target.bits;
    const int chains = budget.chains();
    const auto perturbed = [&](double gain) {
        return gain * std::exp(randomness * random.centred());
    };
    // The entry after the last chain's stands for taking from nobody.
    std::vector<double> losses(chains + 1);
    std::vector<double> savings(chains + 1);
    for (int s = 0; s < chains; ++s) {
        const bool can = bits[s] > budget.least(s);
        losses[s] = can ? -perturbed(gain_of_depth(rate, s, bits[s] - 1)) : 0;
        savings[s] = can ? budget.cost(bits[s]) - budget.cost(bits[s] - 1) : -HUGE_VAL;
    }

    const double spare = budget.spare(bits);
    std::optional<double> best;
    int giver = 0;
    int taker = 0;
    for (int t = 0; t < chains; ++t) {
        if (bits[t] >= budget.most(t))
            continue;
        const double gain = perturbed(gain_of_depth(rate, t, bits[t] + 1));
        const double needed = budget.cost(bits[t] + 1) - budget.cost(bits[t]) - spare;
        for (int s = 0; s <= chains; ++s) {
            if (s != t && savings[s] >= needed && (!best || gain - losses[s] > *best)) {
                best = gain - losses[s];
                giver = s;
                taker = t;
            }
        }
    }
    if (best)
        target.bits[taker] += 1;
    if (best && giver < chains)
        target.bits[giver] -= 1;
    return best;
}

void reassign_chain(design& target,
                    const objective& rate,
                    const digital_array& array,
                    random_source& random)
{
    const chain_survey survey(target, rate);
    const int chains = rate.problem().chains;
    int chain = random.below(chains);
    for (int draw = 0; draw < std::min(chains / 2, 4); ++draw) {
        const int other = random.below(chains);
        chain = survey.uses[other] < survey.uses[chain] ? other : chain;
    }
    const int stream = random.below(target.user_count());
    double deepest = 0;
    for (int s = 0; s < chains; ++s)
        if (s != chain && survey.owners[s] == array.users()[stream])
            deepest = std::max(deepest, target.bits[s]);
    aim(target,
        chain,
        role_beside(target.bits[chain], deepest),
        array.beams(),
        stream,
        0,
        random);
}

bool drop_silenced(design& target, const objective& rate)
{
    const int before = target.user_count();
    for (int i = before - 1; i >= 0 && target.user_count() > 1; --i)
        if (target.levels[i] < -1 && rate.term(i) < 1e-3 * target.value &&
            rate.mmse_gain(i) < 0.05)
            target.remove_user(i);
    return target.user_count() < before;
}

} // namespace gr::aradc::solver
