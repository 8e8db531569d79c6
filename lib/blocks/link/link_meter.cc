// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/link_meter.h>

#include "blocks/base/stream_block.h"
#include "blocks/messages/keys.h"
#include "blocks/messages/link_report.h"
#include "blocks/messages/ofdm_messages.h"
#include "kernels/lanes.h"
#include "phy/symbols.h"

#include <array>

namespace gr::aradc {
namespace {

//! Items that are summed together, so that no rounding depends on where the stream is
//! cut. They stay in the cache while their lanes are filled.
constexpr int measured_at_once = 128;
constexpr std::uint64_t unslotted_report = 4096;
constexpr int most_subcarriers = 4096;

gr::io_signature::sptr meter_ports(int streams, int candidates)
{
    if (in_range("candidates", candidates, 0, max_candidates) == 0)
        return vector_port("streams", streams, max_chains);
    const int bytes = sizeof(gr_complex);
    return gr::io_signature::makev(
        2,
        2,
        { bytes * in_range("streams", streams, 1, max_chains), bytes * candidates });
}

class link_meter_impl : public link_meter, public stream_block
{
public:
    link_meter_impl(int streams, int candidates)
        : gr::block("link_meter", meter_ports(streams, candidates), no_port()),
          stream_block({ 0, 0, candidates }),
          d_streams(streams),
          d_comparison(streams),
          d_received(measured_at_once * streams),
          d_sent(measured_at_once * streams)
    {
        message_port_register_out(keys::report);
    }

    link_totals totals() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        return d_tally.totals();
    }

    void reset() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_tally = {};
    }

    bool stop() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        report();
        return true;
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& /*output_items*/) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        int count =
            begin_run(std::min({ noutput_items, available.front(), available.back() }));
        const std::uint64_t period = report_period();
        count = int(std::min<std::uint64_t>(count, period - d_position % period));
        for (int done = 0; done < count;) {
            const int length = std::min(measured_at_once - d_held, count - done);
            gr_complex* sent = &d_sent[d_held * d_streams];
            if (in.size() > 1)
                copy_sent(static_cast<const gr_complex*>(in[1]) +
                              done * d_sizes.candidates,
                          length,
                          sent);
            else
                remake_sent(length, sent);
            std::copy_n(static_cast<const gr_complex*>(in[0]) + done * d_streams,
                        length * d_streams,
                        &d_received[d_held * d_streams]);
            done += length;
            d_position += length;
            d_held += length;
            if (d_held == measured_at_once)
                compare_held();
        }
        if (d_position % period == 0)
            report();
        consume_each(count);
        return count;
    }

private:
    std::uint64_t report_period() const
    {
        if (d_signal.slot_length > 0)
            return d_signal.slot_length;
        return d_slot ? std::numeric_limits<std::uint64_t>::max() : unslotted_report;
    }

    int lanes() const { return int(d_bits_per_symbol.size()); }

    void apply(changes& here) override
    {
        if (!here.slot && !here.allocation && !here.transmitter)
            return;
        report();
        if (here.slot) {
            d_slot = here.slot;
            d_position = 0;
        }
        d_signal = here.transmitter.value_or(d_signal);
        const allocation_ptr given = here.allocation ? here.allocation : d_allocation;
        d_bits_per_symbol.clear();
        if (!given)
            return;
        read_pilots(int(given->users.size()));
        if (d_sizes.candidates == 0 && !(d_signal.seed && d_slot)) {
            if (d_from_pilots.empty())
                d_log.warn_once(
                    "the stream does not carry a transmitter's test symbols, so "
                    "nothing is measured; set candidates, and connect what was "
                    "sent to the second input");
            return;
        }
        for (int lane = 0; lane < std::min(d_streams, int(given->users.size())); ++lane)
            d_bits_per_symbol.push_back(
                phy::bits_per_symbol(d_signal.modulation, *given, lane));
    }

    //! An OFDM receiver's tag tells the number of subcarriers, and their SINRs.
    void read_pilots(int users)
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, 1, keys::subcarrier_sinr);
        d_from_pilots.clear();
        d_subcarriers = 1;
        for (int lane = 0; !tags.empty() && lane < std::min(users, d_streams); ++lane)
            d_log.attempt("tag", [&] {
                const std::vector<float> sinr = subcarrier_sinr(tags, lane, users);
                d_subcarriers = in_range(
                    "the number of subcarriers", int(sinr.size()), 1, most_subcarriers);
                d_from_pilots.push_back(phy::quality_from_pilots(sinr));
            });
        d_comparison.clear(d_subcarriers);
    }

    void remake_sent(int count, gr_complex* sent)
    {
        for (int lane = 0; lane < lanes(); ++lane) {
            phy::test_symbols(*d_signal.seed,
                              d_allocation->users[lane],
                              *d_slot,
                              d_position,
                              count,
                              d_bits_per_symbol[lane],
                              d_symbols.data());
            kernels::copy_lane(d_symbols.data(), 1, sent + lane, d_streams, count);
        }
    }

    void copy_sent(const gr_complex* transmitted, int count, gr_complex* sent)
    {
        for (int lane = 0; lane < lanes(); ++lane) {
            const int user = d_allocation->users[lane];
            const float amplitude = phy::amplitude(*d_allocation, user);
            const float scale = amplitude > 0 ? 1 / amplitude : 0;
            for (int i = 0; i < count; ++i)
                sent[i * d_streams + lane] =
                    scale * transmitted[i * d_sizes.candidates + user];
        }
    }

    void compare_held()
    {
        d_comparison.add(d_received.data(),
                         d_sent.data(),
                         std::exchange(d_held, 0),
                         d_bits_per_symbol);
    }

    void report()
    {
        compare_held();
        if (d_comparison.count() == 0)
            return;
        link_report result{ d_slot, d_comparison.count(), d_allocation.get(), {} };
        for (int lane = 0; lane < lanes(); ++lane)
            result.lanes.push_back(d_comparison.quality(lane));
        if (lanes() == 0)
            result.lanes = d_from_pilots;
        d_comparison.clear(d_subcarriers);
        d_tally.add(result);
        message_port_pub(keys::report, to_pmt(result));
    }

    const int d_streams;
    phy::symbol_comparison d_comparison;
    link_tally d_tally;
    test_signal d_signal;
    std::optional<std::uint64_t> d_slot;
    std::uint64_t d_position = 0;       //!< in the slot
    std::vector<int> d_bits_per_symbol; //!< of the lanes that are measured
    std::vector<phy::lane_quality> d_from_pilots;
    int d_subcarriers = 1;
    std::vector<gr_complex> d_received;
    std::vector<gr_complex> d_sent;
    int d_held = 0; //!< items of those two
    std::array<gr_complex, measured_at_once> d_symbols;
};

} // namespace

link_meter::sptr link_meter::make(int streams, int candidates)
{
    return gnuradio::make_block_sptr<link_meter_impl>(streams, candidates);
}

} // namespace gr::aradc
