// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/report.h"

#include "model/dbm.h"
#include "model/modulation.h"
#include "model/prediction.h"
#include "solver/power.h"

namespace gr::aradc::solver {

namespace {

void derive_from_rates(allocation& target, const solver_settings& settings)
{
    target.bits_per_symbol.clear();
    for (const double sinr_db : target.sinr_db)
        target.bits_per_symbol.push_back(
            model::bits_per_symbol(std::pow(10.0, sinr_db / 10), settings.target_ber));
    target.bits_per_joule =
        target.adc_power_w > 0
            ? target.sum_rate * settings.sample_rate / target.adc_power_w
            : 0;
}

} // namespace

void complete(allocation& target,
              const channel_samples& channel,
              const solver_settings& settings)
{
    target.max_power_dbm = power_limits(settings.max_power_dbm, target.candidates());
    target.wiring = settings.wiring;
    target.quantizer = settings.quantizer;
    target.distortion = settings.distortion;
    target.adc_enob = settings.adc_enob;
    target.shifter_states = settings.shifter_states;
    if (const real_matrix& table = settings.codebook_amplitudes; !table.empty()) {
        target.amplitudes = real_matrix(target.antennas(), target.chains());
        for (int m = 0; m < target.antennas(); ++m)
            for (int s = 0; s < target.chains(); ++s)
                target.amplitudes(m, s) = table(target.beams[s], m % table.cols());
    }
    target.adc_power_w = adc_power_w(settings, target.bits);
    target.receiver_power_w =
        target.adc_power_w +
        analog_power_w(settings, target.antennas(), active_chains(target.bits));
    model::predict(target, channel, settings.digital_combiner, settings.deadline_ms);
    derive_from_rates(target, settings);
}

void scale_prediction(allocation& target, double factor, const solver_settings& settings)
{
    std::vector<double> rates;
    rates.reserve(target.sinr_db.size());
    for (const double sinr_db : target.sinr_db)
        rates.push_back(factor * std::log1p(std::pow(10.0, sinr_db / 10)));
    model::set_rates(target, rates);
    derive_from_rates(target, settings);
}

} // namespace gr::aradc::solver
