// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/ar_adc.h>
#include <gnuradio/aradc/limits.h>

#include "blocks/flat/adc_stage.h"

namespace gr::aradc {
namespace {

class ar_adc_impl : public adc_stage
{
public:
    ar_adc_impl(int chains, const adc_arguments& given)
        : gr::block("ar_adc",
                    vector_port("chains", chains, max_chains),
                    vector_port("chains", chains, max_chains)),
          adc_stage({ 0, chains }, given, 1)
    {
    }

private:
    void apply(changes& here) override
    {
        adc_stage::apply(here);
        const allocation_ptr& given = here.allocation ? here.allocation : d_allocation;
        for (int chain = 0; here.manual.bits && given && chain < d_sizes.chains; ++chain)
            if (given->bits[chain] == 0 && here.bits[chain] > 0)
                d_log.warn_once(
                    "bits were set for a chain that the allocation has off; a "
                    "combiner upstream keeps it off until the next allocation");
    }
};

} // namespace

ar_adc::sptr ar_adc::make(int chains,
                          const std::vector<int>& bits,
                          quantizer_kind quantizer,
                          const std::vector<double>& level_dbm,
                          int window,
                          int seed,
                          bool remove_dc,
                          const std::string& length_tag,
                          bool causal_gain,
                          const std::vector<double>& adc_enob,
                          const std::vector<double>& adc_power_mw,
                          std::optional<distortion_model> distortion)
{
    const adc_arguments adcs{
        bits,       quantizer,   level_dbm,
        window,     seed,        remove_dc,
        length_tag, causal_gain, { adc_enob, adc_power_mw, distortion }
    };
    return gnuradio::make_block_sptr<ar_adc_impl>(chains, adcs);
}

} // namespace gr::aradc
