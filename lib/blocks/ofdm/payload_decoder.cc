// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/payload_decoder.h>

#include "blocks/base/stream_block.h"
#include "blocks/messages/keys.h"
#include "blocks/messages/ofdm_messages.h"
#include "phy/payload.h"

#include <cstring>

namespace gr::aradc {
namespace {

class payload_decoder_impl : public payload_decoder, public stream_block
{
public:
    payload_decoder_impl(int streams, int user, bool soft)
        : gr::block("payload_decoder",
                    vector_port("streams", streams, max_chains),
                    gr::io_signature::make(1, 1, soft ? sizeof(float) : 1)),
          stream_block({}),
          d_streams(streams),
          d_soft(soft)
    {
        set_user(user);
    }

    void set_user(int user) final
    {
        d_user = in_range("user", user, 0, max_candidates - 1);
    }

    bool start() override
    {
        if (nitems_read(0) == 0)
            d_count = d_unsent = 0;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_unsent > 0 ? 0 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (d_unsent == 0)
            collect(static_cast<const gr_complex*>(in[0]), ninput_items[0]);
        const int count = std::min(noutput_items, d_unsent);
        if (d_soft)
            std::copy_n(d_soft_bits.end() - d_unsent, count, static_cast<float*>(out[0]));
        else
            std::copy_n(
                d_bytes.end() - d_unsent, count, static_cast<std::uint8_t*>(out[0]));
        d_unsent -= count;
        return count;
    }

private:
    void collect(const gr_complex* in, int available)
    {
        const int count = find_run(available).length;
        apply_changes();
        if (const auto slot = std::exchange(d_starting, std::nullopt);
            slot && d_allocation)
            d_log.attempt("tag", [&] { begin_slot(*slot); });
        consume_each(count);
        if (d_count == 0)
            return;

        const std::size_t needed = d_code.symbols_for(d_count);
        for (int i = 0; i < count && d_symbols.size() < needed; ++i)
            d_symbols.push_back(in[i * d_streams + d_lane]);
        if (d_symbols.size() == needed)
            decode();
    }

    void apply(changes& here) override
    {
        if (here.slot) {
            d_starting = here.slot;
            d_count = 0;
        }
    }

    void write_tag(const pmt::pmt_t& key, const pmt::pmt_t& value) override
    {
        if (key == keys::allocation)
            d_message = value;
    }

    void begin_slot(std::uint64_t slot)
    {
        const std::vector<int>& users = d_allocation->users;
        const commitment extra = commitment_from_pmt(d_message, *d_allocation);
        if (!extra.payload_bytes && !std::exchange(d_said_empty, true))
            d_log.warn("the stream carries test symbols; set the transmitter's payload "
                       "to send bytes");
        d_lane =
            int(std::find(users.begin(), users.end(), d_user.load()) - users.begin());
        if (!extra.payload_bytes || d_lane >= std::min(d_streams, int(users.size())))
            return;
        if (d_soft)
            read_sinr(users.size());
        d_code = {
            extra.seed, users[d_lane], slot, d_allocation->bits_per_symbol[d_lane]
        };
        d_count = (*extra.payload_bytes)[d_lane];
        d_symbols.clear();
    }

    void read_sinr(std::size_t users)
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, 1, keys::subcarrier_sinr);
        if (tags.empty() || !pmt::is_f32vector(tags[0].value) ||
            pmt::length(tags[0].value) < users)
            throw std::invalid_argument(
                "subcarrier_sinr must be floats, subcarriers x users");
        const std::vector<float> all = pmt::f32vector_elements(tags[0].value);
        d_sinr.clear();
        for (std::size_t i = d_lane; i < all.size(); i += users)
            d_sinr.push_back(all[i]);
    }

    void decode()
    {
        if (d_soft) {
            d_soft_bits.resize(8 * std::size_t(d_count));
            d_code.decode(d_symbols.data(), d_sinr, d_soft_bits.data(), d_count);
        } else {
            d_bytes.resize(d_count);
            d_code.decode(d_symbols.data(), d_bytes.data(), d_count);
        }
        d_unsent = std::exchange(d_count, 0) * (d_soft ? 8 : 1);
        add_item_tag(0, nitems_written(0), keys::slot, pmt::from_uint64(d_code.slot));
    }

    const int d_streams;
    const bool d_soft;
    std::atomic<int> d_user{ 0 };
    pmt::pmt_t d_message; //!< of the allocation in force
    std::optional<std::uint64_t> d_starting;
    bool d_said_empty = false;

    phy::payload_code d_code{};
    int d_lane = 0;
    int d_count = 0; //!< bytes of this slot that are still to be decoded
    std::vector<gr_complex> d_symbols;
    std::vector<float> d_sinr;

    std::vector<std::uint8_t> d_bytes;
    std::vector<float> d_soft_bits;
    int d_unsent = 0;
};

} // namespace

payload_decoder::sptr payload_decoder::make(int streams, int user, bool soft)
{
    return gnuradio::make_block_sptr<payload_decoder_impl>(streams, user, soft);
}

} // namespace gr::aradc
