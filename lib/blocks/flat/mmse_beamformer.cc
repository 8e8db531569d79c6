// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/mmse_beamformer.h>

#include "blocks/base/controlled_stage.h"
#include "blocks/flat/beamformer_control.h"

namespace gr::aradc {
namespace {

class mmse_beamformer_impl : public mmse_beamformer, public controlled_stage
{
public:
    mmse_beamformer_impl(int chains, int streams)
        : gr::block("mmse_beamformer",
                    vector_port("chains", chains, max_chains),
                    vector_port("streams", streams, max_chains)),
          controlled_stage({ 0, chains }),
          d_control(*this, chains, streams, 1, d_log)
    {
    }

    void set_weights(const complex_matrix& weights) override
    {
        set(&manual_settings::weights, weights);
    }

    complex_matrix weights() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        return d_control.weights(upcoming());
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        const int count = begin_run(std::min(noutput_items, ninput_items[0]));
        d_control.filter().apply(static_cast<const gr_complex*>(in[0]),
                                 static_cast<gr_complex*>(out[0]),
                                 count);
        consume_each(count);
        return count;
    }

private:
    void check(const allocation& given) const override
    {
        stage::check(given);
        d_control.check(given);
    }

    void read(const fields::reader& message, manual_settings& out) const override
    {
        d_control.read(message, out);
    }

    void accept(manual_settings& given) override { d_control.check(given); }

    void apply(changes& here) override { d_control.apply(here); }

    beamformer_control d_control;
};

} // namespace

mmse_beamformer::sptr
mmse_beamformer::make(int chains, int streams, const complex_matrix& weights)
{
    sptr made = gnuradio::make_block_sptr<mmse_beamformer_impl>(chains, streams);
    if (!weights.empty())
        made->set_weights(weights);
    return made;
}

} // namespace gr::aradc
