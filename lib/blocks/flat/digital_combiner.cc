// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/digital_combiner.h>
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/solver.h>

#include "blocks/base/stage.h"
#include "model/linear_filter.h"

namespace gr::aradc {
namespace {

class digital_combiner_impl : public digital_combiner, public stage
{
public:
    explicit digital_combiner_impl(int chains)
        : gr::block("digital_combiner",
                    vector_port("chains", chains, max_chains),
                    vector_port("chains", chains, max_chains)),
          stage({ 0, chains }),
          d_filter(chains, chains)
    {
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        const int count = begin_run(std::min(noutput_items, ninput_items[0]));
        const auto* in = static_cast<const gr_complex*>(input_items[0]);
        auto* out = static_cast<gr_complex*>(output_items[0]);
        if (d_filtering)
            d_filter.apply(in, out, count);
        else
            std::copy_n(in, count * d_sizes.chains, out);
        consume_each(count);
        return count;
    }

private:
    void apply(changes& here) override
    {
        if (!here.allocation)
            return;
        const allocation& given = *here.allocation;
        d_filtering = !given.digital_combiner.empty() &&
                      !given.digital_combiner_applied &&
                      d_log.attempt("digital_combiner", [&] {
                          auto behind = std::make_shared<allocation>(given);
                          behind->weights = beamformer_weights(given);
                          behind->digital_combiner_applied = true;
                          behind->validate();
                          d_filter.set(given.digital_combiner);
                          here.allocation = std::move(behind);
                      });
    }

    model::linear_filter d_filter;
    bool d_filtering = false;
};

} // namespace

digital_combiner::sptr digital_combiner::make(int chains)
{
    return gnuradio::make_block_sptr<digital_combiner_impl>(chains);
}

} // namespace gr::aradc
