// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/adc_control.h"

#include <gnuradio/aradc/limits.h>

#include "model/dbm.h"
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
                         int threads)
    : d_chains(chains),
      d_bank(chains, seed, threads),
      d_bits(chains, 3),
      d_wanted_rms(rms_of(level_dbm, chains))
{
    if (remove_dc)
        d_dc.emplace(chains);
}

void adc_control::start_with(const std::vector<int>& bits, quantizer_kind quantizer)
{
    d_bits = checked_bits(bits, d_chains);
    d_quantizer = quantizer;
}

void adc_control::set_bits(const std::vector<int>& bits)
{
    d_bits = checked_bits(bits, d_chains);
    d_bits_were_set = d_stale = true;
}

void adc_control::set_quantizer(quantizer_kind quantizer)
{
    d_quantizer = quantizer;
    d_stale = true;
}

void adc_control::set_level_dbm(const std::vector<double>& level_dbm)
{
    d_wanted_rms = rms_of(level_dbm, d_chains);
}

std::vector<double> adc_control::level_dbm() const
{
    std::vector<double> levels;
    for (const float rms : d_bank.levels())
        levels.push_back(20 * std::log10(double(rms)));
    return levels;
}

bool adc_control::apply(changes& here)
{
    if (here.allocation) {
        d_quantizer = here.allocation->quantizer;
        d_distortion = here.allocation->distortion;
        if (d_dc && (!d_dc_allocation || d_dc_allocation->phases.values() !=
                                             here.allocation->phases.values()))
            d_dc->forget_allocation();
        d_dc_allocation = here.allocation;
    }
    if (here.allocation || !here.bits.empty()) {
        d_bits = here.bits.empty() ? here.allocation->bits : here.bits;
        d_bits_were_set = false;
        d_stale = true;
    }
    const bool announces = std::exchange(d_bits_were_set, false);
    if (announces)
        here.bits = d_bits;

    if (here.ends_segment()) {
        const segment none;
        const segment& part = here.segment ? *here.segment : none;
        d_stale |= part.bits != d_segment_bits;
        d_segment_bits = part.bits;
        if (d_dc)
            d_dc->select(part.phases);
    }
    if (std::exchange(d_stale, false))
        d_bank.configure(
            d_segment_bits.empty() ? d_bits : d_segment_bits, d_quantizer, d_distortion);

    d_given_rms = d_wanted_rms;
    d_automatic = d_dc || std::any_of(d_given_rms.begin(),
                                      d_given_rms.end(),
                                      [](float rms) { return std::isnan(rms); });
    return announces;
}

void adc_control::set_gains(const model::moments* measured)
{
    if (d_dc)
        d_bank.set_offsets(d_dc->update(*measured));
    d_rms = d_given_rms;
    for (int chain = 0; chain < d_chains; ++chain)
        if (std::isnan(d_rms[chain]))
            d_rms[chain] = d_bank.measured_level(chain);
    d_bank.set_levels(d_rms);
}

} // namespace gr::aradc
