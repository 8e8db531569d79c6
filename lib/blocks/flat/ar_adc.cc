// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/ar_adc.h>
#include <gnuradio/aradc/limits.h>

#include "blocks/base/stage.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"
#include "model/adc_bank.h"
#include "model/dbm.h"
#include "model/dc_canceller.h"
#include "model/one_for_each.h"

#include <cmath>

namespace gr::aradc {
namespace {

//! A segment of more values than this gets a new gain part of the way.
constexpr int most_held_values = 1 << 23;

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

/*!
 * The stream is taken in pieces that share a gain. A piece that the input buffer has room
 * for is converted from there; any other is held here until it is complete.
 */
class ar_adc_impl : public ar_adc, public stage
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
          stage({ 0, chains }),
          d_chains(chains),
          d_window(in_range("window", window, 1, most_held_values / chains)),
          d_bank(chains, seed),
          d_bits(checked_bits(bits, chains)),
          d_quantizer(quantizer),
          d_next_rms(rms_of(level_dbm, chains))
    {
        if (remove_dc)
            d_dc.emplace(chains);
    }

    void set_bits(const std::vector<int>& bits) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_bits = checked_bits(bits, d_chains);
        d_bits_were_set = d_stale = true;
    }

    void set_quantizer(quantizer_kind quantizer) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_quantizer = quantizer;
        d_stale = true;
    }

    void set_level_dbm(const std::vector<double>& level_dbm) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_next_rms = rms_of(level_dbm, d_chains);
    }

    std::vector<int> bits() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        return d_bits;
    }

    std::vector<double> level_dbm() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        std::vector<double> levels;
        for (const float rms : d_bank.levels())
            levels.push_back(20 * std::log10(double(rms)));
        return levels;
    }

    std::vector<std::uint64_t> clipped() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        return d_bank.clipped();
    }

    bool start() override
    {
        // stop() and unlock() both empty the buffers, so the rest of this piece is gone.
        d_held.clear();
        d_ready = d_segment_left = d_waiting = 0;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        if (!d_held.empty())
            required[0] = d_ready > 0 || input_ended(0) ? 0 : 1;
        else
            required[0] = d_waiting > 0 && !input_ended(0, d_waiting) ? d_waiting + 1 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        const auto* in = static_cast<const gr_complex*>(input_items[0]);
        auto* out = static_cast<gr_complex*>(output_items[0]);
        const std::uint64_t first = nitems_read(0);

        // Each return wakes both neighbours, which can cost more than a whole piece.
        int done = 0;
        while (done < noutput_items) {
            const int used = int(nitems_read(0) - first);
            if (used == ninput_items[0] && d_held.empty())
                break;
            const int count = convert(in + used * d_chains,
                                      ninput_items[0] - used,
                                      out + done * d_chains,
                                      noutput_items - done);
            if (count == 0)
                break;
            produce(0, count);
            done += count;
        }
        return WORK_CALLED_PRODUCE;
    }

private:
    int held_items() const { return int(d_held.size()) / (2 * d_chains); }
    const gr_complex* held() const
    {
        return reinterpret_cast<const gr_complex*>(d_held.data());
    }

    //! As much of one piece as is ready and has space. Returns the items put out.
    int convert(const gr_complex* in, int available, gr_complex* out, int space)
    {
        if (d_ready == 0)
            gather(in, available, space);
        int count = std::min(space, d_ready);
        if (count == 0)
            return 0;
        if (d_held.empty()) {
            count = find_run(std::min(count, available)).length;
            forward_tags(count, nitems_written(0));
            d_bank.convert(d_without_dc ? d_without_dc : in, out, count);
            consume_each(count);
        } else {
            const gr_complex* next = held() + (held_items() - d_ready) * d_chains;
            d_bank.convert(d_without_dc ? d_without_dc : next, out, count);
            if (count == d_ready)
                d_held.clear();
        }
        d_ready -= count;
        if (d_without_dc)
            d_without_dc += std::ptrdiff_t(count) * d_chains;
        return count;
    }

    void gather(const gr_complex* in, int available, int space)
    {
        const run next = find_run(available);
        if (d_held.empty()) {
            if (std::exchange(d_waiting, 0) == 0)
                apply_changes();
            if (!d_automatic)
                return close(in, std::min(next.length, space));
            if (next.ends_at_switch || next.length >= piece_length() ||
                input_ended(0, available))
                return close(in, std::min(next.length, piece_length()));
            if (piece_length() <= input_capacity() / 2) {
                d_waiting = available;
                return;
            }
        } else if (next.starts_with_switch || (available == 0 && input_ended(0))) {
            return close(held(), held_items());
        }
        const int count = std::min(next.length, piece_length() - held_items());
        forward_tags(count, nitems_written(0) + held_items());
        const auto* rails = reinterpret_cast<const float*>(in);
        d_held.insert(d_held.end(), rails, rails + 2 * count * d_chains);
        consume_each(count);
        if (held_items() == piece_length())
            close(held(), held_items());
    }

    int piece_length() const
    {
        const int most = most_held_values / d_chains;
        if (d_segment_left > 0)
            return std::min(d_segment_left, most);
        return d_open_ended ? most : d_window;
    }

    //! Sets the gains for a complete piece.
    void close(const gr_complex* piece, int length)
    {
        if (d_automatic)
            d_bank.measure_levels(piece, length);
        d_without_dc = d_dc ? d_dc->cancel(piece, length, d_bank.levels()) : nullptr;
        if (d_without_dc)
            d_bank.measure_levels(d_without_dc, length);
        for (int chain = 0; chain < d_chains; ++chain)
            if (std::isnan(d_rms[chain]))
                d_rms[chain] = d_bank.levels()[chain];
        d_bank.set_levels(d_rms);
        d_segment_left = std::max(0, d_segment_left - length);
        d_ready = length;
    }

    void apply(changes& here) override
    {
        if (here.allocation) {
            d_quantizer = here.allocation->quantizer;
            d_distortion = here.allocation->distortion;
            if (d_dc && (!d_allocation || d_allocation->phases.values() !=
                                              here.allocation->phases.values()))
                d_dc->forget_allocation();
        }
        if (here.allocation || !here.bits.empty()) {
            d_bits = here.bits.empty() ? here.allocation->bits : here.bits;
            d_bits_were_set = false;
            d_stale = true;
        }
        if (std::exchange(d_bits_were_set, false))
            write_tag(keys::bits, fields::encode(d_bits));

        if (here.ends_segment()) {
            segment part = std::move(here.segment).value_or(segment());
            d_stale |= part.bits != d_segment_bits;
            d_segment_bits = std::move(part.bits);
            if (d_dc)
                d_dc->select(part.phases);
            d_segment_left = part.length;
            d_open_ended = part.length == 0;
        }
        if (std::exchange(d_stale, false))
            d_bank.configure(d_segment_bits.empty() ? d_bits : d_segment_bits,
                             d_quantizer,
                             d_distortion);

        d_rms = d_next_rms;
        d_automatic = d_dc || std::any_of(d_rms.begin(), d_rms.end(), [](float rms) {
                          return std::isnan(rms);
                      });
    }

    const int d_chains;
    const int d_window;
    model::adc_bank d_bank;

    std::vector<int> d_bits;
    std::vector<int> d_segment_bits;
    quantizer_kind d_quantizer;
    distortion_model d_distortion = distortion_model::exact;
    bool d_stale = true; //!< whether the bank has yet to learn of the above
    bool d_bits_were_set = false;

    std::vector<float> d_next_rms;
    std::vector<float> d_rms; //!< of this piece
    bool d_automatic = true;  //!< whether a piece must be whole before it is converted

    std::optional<model::dc_canceller> d_dc;
    const gr_complex* d_without_dc = nullptr; //!< the rest of this piece, if it had DC

    int d_segment_left = 0;
    bool d_open_ended = false; //!< whether the segment lasts until a tag ends it
    int d_waiting = 0; //!< items of a piece that has begun, left in the input buffer
    std::vector<float> d_held; //!< as rails, which a vector copies in bulk
    int d_ready = 0; //!< items of a complete piece that are still to be converted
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
