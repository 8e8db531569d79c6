// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/analog_combiner.h>
#include <gnuradio/aradc/limits.h>

#include "blocks/base/stage.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"
#include "model/phase_network.h"

namespace gr::aradc {
namespace {

class analog_combiner_impl : public analog_combiner, public stage
{
public:
    analog_combiner_impl(
        int antennas, int chains, int threads, int phase_bits, sample_format format)
        : gr::block("analog_combiner",
                    vector_port("antennas",
                                antennas,
                                max_antennas,
                                format == sample_format::sc16 ? 2 * sizeof(std::int16_t)
                                                              : sizeof(gr_complex)),
                    vector_port("chains", chains, max_chains)),
          stage({ antennas, chains }),
          d_format(format),
          d_network(antennas, chains, phase_bits, threads),
          d_phases(startup_allocation(antennas, chains, 1, 1).phases.values())
    {
        d_network.round(d_phases);
        d_network.set(d_phases, d_wiring);
    }

    void set_phases(const real_matrix& phases) override
    {
        expect_size("the number of rows of phases", phases.rows(), d_sizes.antennas);
        expect_size("the number of columns of phases", phases.cols(), d_sizes.chains);
        for (const double phase : phases.values())
            if (!std::isfinite(phase))
                throw std::invalid_argument("phases must be finite");
        const gr::thread::scoped_lock lock(d_setlock);
        d_phases = phases.values();
        d_network.round(d_phases);
        d_was_set = true;
    }

    real_matrix phases() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        return { d_sizes.antennas, d_sizes.chains, d_phases };
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        const int count = begin_run(std::min(noutput_items, ninput_items[0]));
        auto* combined = static_cast<gr_complex*>(out[0]);
        if (d_format == sample_format::sc16)
            d_network.combine(static_cast<const std::int16_t*>(in[0]), combined, count);
        else
            d_network.combine(static_cast<const gr_complex*>(in[0]), combined, count);
        consume_each(count);
        return count;
    }

private:
    void apply(changes& here) override
    {
        bool differs = std::exchange(d_was_set, false);
        bool changed = differs;
        if (here.allocation)
            d_wiring = here.allocation->wiring;
        if (here.allocation || !here.phases.empty()) {
            d_phases =
                here.phases.empty() ? here.allocation->phases.values() : here.phases;
            differs = d_network.round(d_phases);
            changed = true;
        }
        if (differs)
            write_tag(keys::phases, fields::encode(d_phases));

        if (here.ends_segment()) {
            changed |= !d_segment_phases.empty();
            d_segment_phases =
                here.segment ? std::move(here.segment->phases) : std::vector<double>();
            d_network.round(d_segment_phases);
            changed |= !d_segment_phases.empty();
        }
        if (changed)
            d_network.set(d_segment_phases.empty() ? d_phases : d_segment_phases,
                          d_wiring);
    }

    const sample_format d_format;
    model::phase_network d_network;
    wiring_kind d_wiring = wiring_kind::full;
    std::vector<double> d_phases;
    std::vector<double> d_segment_phases;
    bool d_was_set = false;
};

} // namespace

analog_combiner::sptr analog_combiner::make(
    int antennas, int chains, int threads, int phase_bits, sample_format input_type)
{
    return gnuradio::make_block_sptr<analog_combiner_impl>(
        antennas, chains, threads, phase_bits, input_type);
}

} // namespace gr::aradc
