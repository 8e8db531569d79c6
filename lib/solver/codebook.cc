// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/codebook.h"

#include "model/hardware.h"
#include "model/phases.h"
#include "solver/moves.h"
#include "solver/start.h"

#include <map>

namespace gr::aradc::solver {

namespace {

class beam_search
{
public:
    beam_search(ascent& inner, climb_plan plan, random_source& random)
        : d_inner(inner),
          d_rate(inner.rate()),
          d_problem(d_rate.problem()),
          d_random(random),
          d_plan(std::move(plan)),
          d_beams(d_problem.settings.codebook.rows()),
          d_phases(d_problem.antennas, d_beams),
          d_magnitudes(d_problem.antennas, d_beams),
          d_held(d_problem.antennas, d_problem.chains)
    {
        const solver_settings& settings = d_problem.settings;
        const real_matrix& amplitudes = settings.codebook_amplitudes;
        for (int m = 0; m < d_problem.antennas; ++m) {
            for (int beam = 0; beam < d_beams; ++beam) {
                const double phase = beam_phase(settings, beam, m);
                const auto response =
                    model::shifter_response(settings.shifter_states, phase);
                d_phases[m][beam] =
                    float(d_problem.grid.is_measured() ? std::arg(response) : phase);
                d_magnitudes[m][beam] = float(
                    std::abs(response) *
                    (amplitudes.empty() ? 1 : amplitudes(beam, m % amplitudes.cols())));
            }
        }
        // A beam's scale changes no rate, and only at one scale do beams compare.
        for (int beam = 0; beam < d_beams; ++beam) {
            double energy = 1e-60;
            for (int m = 0; m < d_problem.antennas; ++m)
                energy += d_magnitudes[m][beam] * d_magnitudes[m][beam];
            for (int m = 0; m < d_problem.antennas; ++m)
                d_magnitudes[m][beam] *= float(std::sqrt(d_problem.antennas / energy));
        }
        polar(d_phasors, d_magnitudes, d_phases);
        d_plan.movable = &d_held;
        d_plan.steps = 10;

        // Trying a beam needs no gradient, so more are allowed than the search's steps.
        const int evaluations = int(std::clamp(1e8 / d_problem.size(), 1500.0, 20000.0));
        d_end = d_rate.spent().evaluations() + evaluations;
        d_shortlist =
            std::min(std::max(evaluations / (8 * d_problem.chains), 4), d_beams);
    }

    bool has_work_left() const
    {
        return d_rate.spent().evaluations() < d_end && !d_rate.spent().expired();
    }

    //! \p given with the beams that are most like its phases.
    design snapped(design given)
    {
        split_complex<float> combiner;
        split_complex<float> matches;
        polar(combiner, d_problem.wired, given.phases);
        multiply(matches, combiner, d_phasors, kernels::left_as::adjoint);
        given.beams.resize(d_problem.chains);
        given.magnitudes = d_problem.wired;
        for (int s = 0; s < d_problem.chains; ++s) {
            int best = 0;
            for (int beam = 1; beam < d_beams; ++beam)
                best = std::norm(matches(s, beam)) > std::norm(matches(s, best)) ? beam
                                                                                 : best;
            set_beam(given, s, best);
        }
        given.value = d_rate.evaluate(given);
        return given;
    }

    void improve(design& current)
    {
        constexpr int most_rounds = 5;
        for (int round = 0; round < most_rounds && has_work_left(); ++round) {
            const double before = current.value;
            for (int s = 0; s < d_problem.chains; ++s)
                try_beams(current, s);
            climb(current);
            if (!(current.value > (1 + 1e-3) * before))
                break;
        }
    }

    //! \p best with a few users and bits changed, and a few chains aimed at other users.
    design restarted(design best, bool picks_users)
    {
        if (d_plan.relax_bits && d_random.below(3) == 0) {
            d_rate.evaluate(best);
            move_bit(best, d_rate, 1, d_random);
        }
        std::vector<int> aimed;
        for (int changes = d_random.below(3); changes > 0 && picks_users; --changes)
            if (const int stream = admit_any(best); stream >= 0)
                aimed.push_back(best.users[stream]);
        if (picks_users && aimed.empty() && best.user_count() > 1 &&
            !d_problem.settings.exact_streams && d_random.below(4) == 0)
            best.remove_user(d_random.below(best.user_count()));
        if (aimed.empty() || d_random.below(2) == 0)
            aimed.push_back(best.users[d_random.below(best.user_count())]);

        int chain = d_random.below(d_problem.chains);
        for (const int user : aimed) {
            chain = (chain + 1) % d_problem.chains;
            // The best beam for the receiver is often one that rejects another user.
            const std::vector<int> ranked =
                strongest(powers(chain, user), 1 + d_beams / 8);
            set_beam(best,
                     chain,
                     ranked[d_random.below(2) * d_random.below(int(ranked.size()))]);
            for (int i = 0; i < best.user_count(); ++i)
                if (best.users[i] == user)
                    best.levels[i] = starting_level(
                        d_problem, user, d_problem.distortion_ratio(best.bits[chain]));
        }
        best.value = d_rate.evaluate(best);
        // The chains that were not aimed adapt first, or they would undo the change.
        for (int s = 1; s < std::min(d_problem.chains, 3); ++s)
            try_beams(best, (chain + s) % d_problem.chains);
        return best;
    }

private:
    static std::vector<int> strongest(const std::vector<double>& scores, int count)
    {
        std::vector<int> order(scores.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
            return scores[a] > scores[b];
        });
        order.resize(count);
        return order;
    }

    void set_beam(design& target, int chain, int beam) const
    {
        target.beams[chain] = beam;
        for (int m = 0; m < d_problem.antennas; ++m) {
            target.phases[m][chain] = d_phases[m][beam];
            target.magnitudes[m][chain] =
                d_problem.wired[m][chain] * d_magnitudes[m][beam];
        }
    }

    //! Adds to \p sums what each beam of the chain receives from one column of
    //! directions.
    template <typename T>
    void add_powers(std::vector<double>& sums,
                    int chain,
                    const split_complex<T>& directions,
                    int column,
                    double power) const
    {
        std::vector<std::complex<float>> gains(d_beams);
        for (int m = 0; m < d_problem.antennas; ++m) {
            const auto arriving = std::conj(std::complex<float>(directions(m, column)));
            for (int beam = 0; beam < d_beams && d_problem.wired[m][chain] > 0; ++beam)
                gains[beam] += arriving * d_phasors(m, beam);
        }
        for (int beam = 0; beam < d_beams; ++beam)
            sums[beam] += power * std::norm(gains[beam]);
    }

    //! Per beam of the chain, the power of a user at its limit; of \ref noise, the rest.
    const std::vector<double>& powers(int chain, int user)
    {
        const bool alike = d_problem.settings.wiring == wiring_kind::full;
        std::vector<double>& sums = d_powers[{ alike ? 0 : chain, user }];
        if (!sums.empty())
            return sums;
        const scaled_channel& channel = d_problem.channel;
        sums.resize(d_beams);
        if (user != noise) {
            const candidate& sender = channel.candidates[user];
            for (std::size_t mode = 0; mode < channel.modes.size(); ++mode)
                add_powers(sums,
                           chain,
                           channel.modes[mode],
                           user,
                           sender.snr * sender.mode_shares[mode]);
            return sums;
        }
        for (int m = 0; m < d_problem.antennas; ++m)
            for (int beam = 0; beam < d_beams; ++beam)
                sums[beam] += d_problem.wired[m][chain] * d_magnitudes[m][beam] *
                                  d_magnitudes[m][beam] +
                              1e-30;
        const std::vector<double>& amplitudes = channel.arrivals.interferer_amplitudes;
        for (int j = 0; j < int(amplitudes.size()); ++j)
            add_powers(sums,
                       chain,
                       channel.arrivals.interferers,
                       j,
                       amplitudes[j] * amplitudes[j]);
        return sums;
    }

    //! The beams that hear the users best above noise and distortion, or all if few.
    std::vector<int> shortlist(const design& current, int chain)
    {
        std::vector<double> scores(d_beams);
        if (d_shortlist == d_beams)
            return strongest(scores, d_beams);
        const double ratio = d_problem.distortion_ratio(current.bits[chain]);
        std::vector<double> floors = powers(chain, noise);
        for (const bool scoring : { false, true }) {
            for (int i = 0; i < current.user_count(); ++i) {
                const std::vector<double>& heard = powers(chain, current.users[i]);
                const double power = std::exp(2 * current.levels[i]);
                const double weight = d_problem.candidates[current.users[i]].weight;
                for (int beam = 0; beam < d_beams; ++beam) {
                    if (scoring)
                        scores[beam] = std::max(
                            scores[beam],
                            weight * std::log1p(power * heard[beam] / floors[beam]));
                    else
                        floors[beam] += ratio * power * heard[beam];
                }
            }
        }
        // Those are much the same for every chain, so half are the best of any one user.
        std::vector<int> beams = strongest(scores, d_shortlist / 2);
        const int user = current.users[d_random.below(current.user_count())];
        for (const int beam : strongest(powers(chain, user), d_shortlist / 2))
            beams.push_back(beam);
        return beams;
    }

    void try_beams(design& current, int chain)
    {
        if (!has_work_left())
            return;
        int best = current.beams[chain];
        for (const int beam : shortlist(current, chain)) {
            if (beam == best || d_rate.spent().expired())
                continue;
            set_beam(current, chain, beam);
            if (const double value = d_rate.evaluate(current); value > current.value) {
                current.value = value;
                best = beam;
            }
        }
        set_beam(current, chain, best);
    }

    void climb(design& current)
    {
        climb_plan whole = d_plan;
        whole.relax_bits = false;
        d_inner.climb(current, whole);
        if (d_plan.relax_bits) {
            design trial = current;
            d_inner.climb(trial, d_plan);
            trial.bits = d_problem.budget.round(trial.bits);
            d_inner.climb(trial, whole);
            if (trial.value > current.value)
                current = std::move(trial);
        }
        design fewer = current;
        d_rate.evaluate(fewer);
        if (!d_problem.settings.exact_streams && drop_silenced(fewer, d_rate) &&
            (fewer.value = d_rate.evaluate(fewer)) >= current.value)
            current = std::move(fewer);
    }

    //! Schedules one of the better candidates, in place of another if need be.
    int admit_any(design& target)
    {
        const int joining = d_random.below(
            std::min(d_problem.candidate_count(), 3 * d_problem.streams + 4));
        if (std::find(target.users.begin(), target.users.end(), joining) !=
            target.users.end())
            return -1;
        if (target.user_count() == d_problem.streams)
            target.remove_user(d_random.below(target.user_count()));
        target.users.push_back(joining);
        target.levels.push_back(0);
        return target.user_count() - 1;
    }

    static constexpr int noise = -1; //!< in place of a user: noise and interference

    ascent& d_inner;
    objective& d_rate;
    const scaled_problem& d_problem;
    random_source& d_random;
    climb_plan d_plan;
    int d_beams;
    plane<float> d_phases; //!< antennas x beams
    plane<float> d_magnitudes;
    split_complex<float> d_phasors;
    plane<float> d_held; //!< zeros: no phase may move
    int d_end;           //!< the count of evaluations at which to stop
    int d_shortlist;
    std::map<std::pair<int, int>, std::vector<double>> d_powers; //!< by chain and user
};

} // namespace

double beam_phase(const solver_settings& settings, int beam, int antenna)
{
    return model::wrapped(settings.codebook(beam, antenna % settings.codebook.cols()));
}

design settle_beams(const std::vector<design>& starts,
                    ascent& inner,
                    const climb_plan& plan,
                    bool picks_users,
                    random_source& random)
{
    beam_search search(inner, plan, random);
    design best;
    const auto finish = [&](design trial) {
        search.improve(trial);
        if (best.users.empty() || trial.value > best.value)
            best = std::move(trial);
    };
    for (const design& start : starts)
        finish(search.snapped(start));
    // A restart that changes nothing evaluates nothing, so their number has a limit too.
    constexpr int most_restarts = 500;
    for (int restart = 0; restart < most_restarts && search.has_work_left(); ++restart)
        finish(search.restarted(best, picks_users));
    return best;
}

} // namespace gr::aradc::solver
