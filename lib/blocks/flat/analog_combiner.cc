// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/analog_combiner.h>
#include <gnuradio/aradc/limits.h>

#include "blocks/base/controlled_stage.h"
#include "blocks/flat/combiner_control.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"
#include "kernels/worker_pool.h"

namespace gr::aradc {
namespace {

//! A thread's share at a time is about this many products, which take 25 us.
constexpr int products_per_part = 3 << 17;

//! Parts start on a multiple of this, so that no tile or cache line is split.
constexpr int part_unit = 24;

class analog_combiner_impl : public analog_combiner, public controlled_stage
{
public:
    analog_combiner_impl(int antennas,
                         int chains,
                         int threads,
                         int phase_bits,
                         sample_format format,
                         const model::shifter_states& states)
        : gr::block("analog_combiner",
                    antenna_port(antennas, format),
                    vector_port("chains", chains, max_chains)),
          controlled_stage({ antennas, chains }),
          d_format(format),
          d_part_items(std::max(products_per_part / part_unit / antennas / chains, 1) *
                       part_unit),
          d_control(d_sizes,
                    phase_bits,
                    in_range("threads", threads, 1, kernels::max_threads),
                    false,
                    &d_log,
                    states),
          d_pool(threads)
    {
    }

    void set_phases(const real_matrix& phases) override
    {
        set(&manual_settings::phases, phases);
    }

    real_matrix phases() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        return d_control.phases(upcoming());
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        const int count = begin_run(std::min(noutput_items, ninput_items[0]));
        d_pool.run((count + d_part_items - 1) / d_part_items, [&](int part, int thread) {
            const int first = part * d_part_items,
                      items = std::min(d_part_items, count - first);
            const std::ptrdiff_t skipped = std::ptrdiff_t(first) * d_sizes.antennas;
            auto* combined =
                static_cast<gr_complex*>(out[0]) + std::ptrdiff_t(first) * d_sizes.chains;
            model::linear_filter& network = d_control.filter();
            if (d_format == sample_format::sc16)
                network.apply(static_cast<const std::int16_t*>(in[0]) + 2 * skipped,
                              combined,
                              items,
                              thread);
            else
                network.apply(static_cast<const gr_complex*>(in[0]) + skipped,
                              combined,
                              items,
                              thread);
        });
        consume_each(count);
        return count;
    }

private:
    void read(const fields::reader& message, manual_settings& out) const override
    {
        d_control.read(message, out);
    }

    void accept(manual_settings& given) override { d_control.check(given); }

    void apply(changes& here) override
    {
        if (d_control.apply(here))
            write_tag(keys::phases, fields::encode(here.phases));
    }

    const sample_format d_format;
    const int d_part_items;
    combiner_control d_control;
    kernels::worker_pool d_pool;
};

} // namespace

analog_combiner::sptr
analog_combiner::make(int antennas,
                      int chains,
                      int threads,
                      int phase_bits,
                      sample_format input_type,
                      const real_matrix& phases,
                      const std::vector<std::complex<double>>& shifter_states)
{
    sptr made = gnuradio::make_block_sptr<analog_combiner_impl>(
        antennas, chains, threads, phase_bits, input_type, shifter_states);
    if (!phases.empty())
        made->set_phases(phases);
    return made;
}

} // namespace gr::aradc
