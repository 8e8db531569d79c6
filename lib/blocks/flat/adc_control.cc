// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/adc_control.h"

#include <gnuradio/aradc/limits.h>

#include "model/dbm.h"
#include "model/hardware.h"
#include "model/one_for_each.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::aradc {
namespace {

std::vector<int> checked_bits(const std::vector<int>& bits, int chains)
{
    for (const int depth : bits)
        in_range("bits", depth, 0, max_adc_bits);
    return one_for_each("bits", bits, chains);
}

//! Per chain, with NaN for automatic.
std::vector<float> rms_of(const std::vector<double>& level_dbm, int chains)
{
    std::vector<float> rms;
    for (const double level :
         one_for_each("level_dbm",
                      level_dbm.empty() ? std::vector<double>{ NAN } : level_dbm,
                      chains))
        rms.push_back(std::isnan(level)
                          ? NAN
                          : float(std::pow(10, checked_dbm("level_dbm", level) / 20)));
    return rms;
}

} // namespace

adc_control::adc_control(int chains,
                         const std::vector<double>& level_dbm,
                         int seed,
                         bool remove_dc,
                         int threads,
                         bool causal_gain,
                         own_converters own,
                         refusal_log* log)
    : d_chains(chains),
      d_own(std::move(own)),
      d_log(log),
      d_bank(chains, seed, threads),
      d_bits(chains, 3),
      d_may_feed_beamformer(chains > 1),
      d_wanted_rms(rms_of(level_dbm, chains)),
      d_measured_rms(chains, 1),
      d_causal(causal_gain)
{
    model::check_data_sheet(d_own.enob, d_own.power_mw);
    if (remove_dc)
        d_dc.emplace(chains);
}

manual_settings adc_control::start_with(const std::vector<int>& bits,
                                        quantizer_kind quantizer)
{
    manual_settings chosen;
    if (const std::vector<int> depths = checked_bits(bits, d_chains); depths != d_bits)
        chosen.bits = d_bits = depths;
    if (quantizer != d_quantizer)
        chosen.quantizer = d_quantizer = quantizer;
    return chosen;
}

void adc_control::accept(manual_settings& given)
{
    if (given.bits)
        given.bits = checked_bits(*given.bits, d_chains);
    if (given.level_dbm)
        d_wanted_rms = rms_of(*given.level_dbm, d_chains);
}

const std::vector<int>& adc_control::bits(const changes& next) const
{
    if (next.manual.bits)
        return *next.manual.bits;
    if (!next.bits.empty())
        return next.bits;
    return next.allocation ? next.allocation->bits : d_bits;
}

quantizer_kind adc_control::quantizer(const changes& next) const
{
    return next.manual.quantizer.value_or(next.allocation ? next.allocation->quantizer
                                                          : d_quantizer);
}

double adc_control::power_w(const changes& next) const
{
    if (!d_own.power_mw.empty())
        return model::converters_power_w(d_own.power_mw, bits(next));
    const allocation_ptr& given = next.allocation ? next.allocation : d_allocation;
    return given && given->adc_power_w > 0 && given->bits == bits(next)
               ? given->adc_power_w
               : NAN;
}

std::vector<double> adc_control::level_dbm() const
{
    std::vector<double> levels(d_chains);
    for (int chain = 0; chain < d_chains; ++chain) {
        const float fixed = d_wanted_rms[chain];
        levels[chain] =
            20 * std::log10(double(std::isnan(fixed) ? d_bank.levels()[chain] : fixed));
    }
    return levels;
}

void adc_control::apply(changes& here)
{
    if (here.allocation) {
        if (d_dc &&
            (!d_allocation ||
             d_allocation->phases.values() != here.allocation->phases.values() ||
             d_allocation->shifter_states != here.allocation->shifter_states ||
             d_allocation->amplitudes.values() != here.allocation->amplitudes.values()))
            d_dc->forget_allocation();
        d_allocation = here.allocation;
    }
    if (here.allocation || !here.bits.empty() || here.manual.bits ||
        here.manual.quantizer) {
        d_bits = bits(here);
        d_quantizer = quantizer(here);
        d_stale = true;
    }
    if (here.manual.bits)
        here.bits = d_bits;
    describe(here);

    if (here.ends_segment()) {
        const segment none;
        const segment& part = here.segment ? *here.segment : none;
        d_stale |= part.bits != d_segment_bits;
        d_segment_bits = part.bits;
        if (d_dc)
            d_dc->select(part.phases);
    }
    if (std::exchange(d_stale, false))
        configure_bank();

    d_given_rms = d_wanted_rms;
    d_automatic = d_dc || std::any_of(d_given_rms.begin(),
                                      d_given_rms.end(),
                                      [](float rms) { return std::isnan(rms); });
}

void adc_control::configure_bank()
{
    d_bank.configure(d_segment_bits.empty() ? d_bits : d_segment_bits,
                     d_quantizer,
                     d_own.distortion.value_or(d_allocation ? d_allocation->distortion
                                                            : distortion_model::exact),
                     d_own.enob.empty() && d_allocation ? d_allocation->adc_enob
                                                        : d_own.enob);
    // What holds until the scheduler first answers was made for no hardware.
    if (d_log && !(d_allocation && d_allocation->users.empty()))
        warn_of_misfits();
}

bool adc_control::differs_from(const allocation& given) const
{
    return (!d_own.enob.empty() && d_own.enob != given.adc_enob) ||
           (d_quantizer == quantizer_kind::additive_noise &&
            d_own.distortion.value_or(given.distortion) != given.distortion);
}

void adc_control::warn_of_misfits() const
{
    if (d_allocation && differs_from(*d_allocation))
        d_log->warn_once(
            "the allocation was made for another adc_enob or distortion than this "
            "block's, so its weights and its prediction do not fit; give the scheduler "
            "the same, or connect csi to the beamformer");
    if (d_own.distortion == distortion_model::paper &&
        d_quantizer != quantizer_kind::additive_noise)
        d_log->warn_once("distortion 'paper' has no effect on a quantizer with real "
                         "levels; it needs the quantizer 'additive-noise'");
    const int listed = int(std::max(d_own.enob.size(), d_own.power_mw.size()));
    if (listed > 0 && *std::max_element(d_bits.begin(), d_bits.end()) > listed)
        d_log->warn_once("a chain has more bits than the data sheet lists: it gets the "
                         "last of adc_enob, and its power is unknown");
}

void adc_control::describe(changes& here)
{
    if (here.allocation && !here.front_end && differs_from(*here.allocation))
        here.front_end.emplace();
    // A lone chain goes on to GNU Radio's own blocks, which would only show the tag.
    d_may_feed_beamformer |= here.front_end.has_value();
    if (!d_may_feed_beamformer ||
        !(here.front_end || here.starts_unallocated || here.manual.quantizer))
        return;
    if (!here.front_end)
        here.front_end.emplace();
    here.front_end->bits = d_bits;
    here.front_end->quantizer = d_quantizer;
    here.front_end->parts.adc_enob = d_own.enob;
    here.front_end->parts.distortion = d_own.distortion;
}

void adc_control::set_gains(const model::moments* measured)
{
    if (d_dc && measured)
        d_bank.set_offsets(d_dc->update(*measured));
    for (int chain = 0; measured && chain < d_chains; ++chain)
        // A level of 0 would erase the window after a silent one.
        if (const float rms = d_bank.measured_level(chain); rms > 0 || !d_causal)
            d_measured_rms[chain] = rms;
    d_rms = d_given_rms;
    for (int chain = 0; chain < d_chains; ++chain)
        if (std::isnan(d_rms[chain]))
            d_rms[chain] = d_measured_rms[chain];
    d_bank.set_levels(d_rms);
}

} // namespace gr::aradc
