// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/hybrid_receiver.h>
#include <gnuradio/aradc/limits.h>

#include "blocks/base/buffers.h"
#include "blocks/flat/adc_stage.h"
#include "blocks/flat/beamformer_control.h"
#include "blocks/flat/combiner_control.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"
#include "model/hybrid_chain.h"

namespace gr::aradc {
namespace {

//! The default window has this many parts at 32 chains. Further threads would only poll.
constexpr int most_automatic_threads = 8;

class hybrid_receiver_impl : public hybrid_receiver, public adc_stage
{
public:
    hybrid_receiver_impl(int antennas,
                         int chains,
                         int streams,
                         int threads,
                         int phase_bits,
                         sample_format format,
                         const adc_arguments& adcs,
                         const model::shifter_states& states)
        : gr::block("hybrid_receiver",
                    antenna_port(antennas, format),
                    vector_port("streams", streams, max_chains)),
          adc_stage(
              { antennas, in_range("chains", chains, 1, max_chains) }, adcs, threads),
          d_combiner(d_sizes, phase_bits, threads, true, &d_log, states),
          d_beamformer(*this, chains, streams, threads, d_log),
          d_chain(d_combiner.filter(),
                  d_adcs.bank(),
                  &d_beamformer.filter(),
                  format == sample_format::sc16,
                  threads)
    {
        widen_input_buffer(*this);
    }

    void set_phases(const real_matrix& phases) override
    {
        set(&manual_settings::phases, phases);
    }

    real_matrix phases() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        return d_combiner.phases(upcoming());
    }

    void set_weights(const complex_matrix& weights) override
    {
        set(&manual_settings::weights, weights);
    }

    complex_matrix weights() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        return d_beamformer.weights(upcoming());
    }

    bool start() override
    {
        d_chain.restart();
        return adc_stage::start();
    }

private:
    void check(const allocation& given) const override
    {
        stage::check(given);
        d_beamformer.check(given);
    }

    void read(const fields::reader& message, manual_settings& out) const override
    {
        d_combiner.read(message, out);
        adc_stage::read(message, out);
        d_beamformer.read(message, out);
    }

    void accept(manual_settings& given) override
    {
        d_combiner.check(given);
        d_beamformer.check(given);
        adc_stage::accept(given); // Last, since it takes the levels.
    }

    void apply(changes& here) override
    {
        if (d_combiner.apply(here))
            write_tag(keys::phases, fields::encode(here.phases));
        adc_stage::apply(here);
        d_beamformer.apply(here);
    }

    void hold(const void* in, gr_complex* window, int first, int count) override
    {
        d_chain.combine(in, window, first, count, d_adcs.looks_ahead());
    }

    const model::moments& measure(const gr_complex* /*window*/, int length) override
    {
        return d_chain.measure(length);
    }

    void convert(const gr_complex* in, gr_complex* out, int count) override
    {
        d_chain.separate(in, out, count);
    }

    combiner_control d_combiner;
    beamformer_control d_beamformer;
    model::hybrid_chain d_chain;
};

} // namespace

hybrid_receiver::sptr
hybrid_receiver::make(int antennas,
                      int chains,
                      int streams,
                      int threads,
                      int phase_bits,
                      sample_format input_type,
                      const std::vector<double>& level_dbm,
                      int window,
                      int seed,
                      bool remove_dc,
                      const std::string& length_tag,
                      bool causal_gain,
                      const real_matrix& phases,
                      const std::vector<int>& bits,
                      quantizer_kind quantizer,
                      const complex_matrix& weights,
                      const std::vector<double>& adc_enob,
                      const std::vector<double>& adc_power_mw,
                      std::optional<distortion_model> distortion,
                      const std::vector<std::complex<double>>& shifter_states)
{
    if (in_range("threads", threads, 0, kernels::max_threads) == 0)
        threads = std::min(kernels::usable_cores(), most_automatic_threads);
    const adc_arguments adcs{
        bits,       quantizer,   level_dbm,
        window,     seed,        remove_dc,
        length_tag, causal_gain, { adc_enob, adc_power_mw, distortion }
    };
    sptr made = gnuradio::make_block_sptr<hybrid_receiver_impl>(
        antennas, chains, streams, threads, phase_bits, input_type, adcs, shifter_states);
    if (!phases.empty())
        made->set_phases(phases);
    if (!weights.empty())
        made->set_weights(weights);
    return made;
}

} // namespace gr::aradc
