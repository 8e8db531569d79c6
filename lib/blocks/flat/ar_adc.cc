// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/ar_adc.h>
#include <gnuradio/aradc/limits.h>

#include "blocks/flat/adc_stage.h"

namespace gr::aradc {
namespace {

class ar_adc_impl : public adc_stage
{
public:
    ar_adc_impl(int chains,
                const std::vector<int>& bits,
                quantizer_kind quantizer,
                const std::vector<double>& level_dbm,
                int window,
                int seed,
                bool remove_dc)
        : gr::block("ar_adc",
                    vector_port("chains", chains, max_chains),
                    vector_port("chains", chains, max_chains)),
          adc_stage({ 0, chains }, level_dbm, window, seed, remove_dc, 1)
    {
        d_adcs.start_with(bits, quantizer);
    }
};

} // namespace

ar_adc::sptr ar_adc::make(int chains,
                          const std::vector<int>& bits,
                          quantizer_kind quantizer,
                          const std::vector<double>& level_dbm,
                          int window,
                          int seed,
                          bool remove_dc)
{
    return gnuradio::make_block_sptr<ar_adc_impl>(
        chains, bits, quantizer, level_dbm, window, seed, remove_dc);
}

} // namespace gr::aradc
