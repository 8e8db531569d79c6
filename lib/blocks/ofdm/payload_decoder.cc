// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/payload_decoder.h>

#include "blocks/base/stream_block.h"
#include "blocks/messages/keys.h"
#include "blocks/messages/ofdm_messages.h"
#include "blocks/ofdm/user_output.h"
#include "phy/payload.h"

namespace gr::aradc {
namespace {

class payload_decoder_impl : public payload_decoder, public stream_block
{
public:
    payload_decoder_impl(int streams, int user, bool soft)
        : gr::block("payload_decoder",
                    vector_port("streams", streams, max_chains),
                    gr::io_signature::make(0, 1, soft ? sizeof(float) : 1)),
          stream_block({}),
          d_streams(streams),
          d_soft(soft)
    {
        set_user(user);
        // With its output unconnected it is a sink, which a lower rate would starve.
        set_relative_rate(1, 1);
        user_output::register_ports(*this);
    }

    void set_user(int user) final
    {
        d_user = in_range("user", user, 0, max_candidates - 1);
    }

    decoder_totals totals() override { return d_output.totals(); }

    bool start() override
    {
        if (nitems_read(0) == 0)
            d_needed = 0;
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
        if (out.empty())
            return d_unsent = 0;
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
        if (d_needed == 0)
            return;

        for (int i = 0; i < count && d_symbols.size() < d_needed; ++i)
            d_symbols.push_back(in[i * d_streams + d_stream]);
        if (d_symbols.size() < d_needed)
            return;
        d_needed = 0;
        if (d_plan.is_coded())
            d_log.attempt("block", [this] { decode(); });
        else
            slice();
    }

    void apply(changes& here) override
    {
        if (here.transmitter)
            d_slot_symbols = here.transmitter->slot_length;
        if (here.slot) {
            d_starting = here.slot;
            d_needed = 0;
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
        d_plan = plan_from_pmt(d_message, d_allocation);
        if (!d_plan.payload_bytes)
            d_log.warn_once("the stream carries test symbols; set the transmitter's "
                            "payload to send bytes");
        d_stream =
            int(std::find(users.begin(), users.end(), d_user.load()) - users.begin());
        if (!d_plan.payload_bytes || d_stream >= std::min(d_streams, int(users.size())))
            return;
        const bool coded = d_plan.is_coded();
        if (coded && d_soft)
            throw std::invalid_argument("a coded link has no soft bits to give");
        if (d_soft || coded) {
            std::vector<gr::tag_t> tags;
            get_tags_in_window(tags, 0, 0, 1, keys::subcarrier_sinr);
            d_sinr = subcarrier_sinr(tags, d_stream, int(users.size()));
        }
        if (users[d_stream] != d_code.user) {
            d_blocks = {};
            d_soft_buffers = {};
        }
        d_code = {
            d_plan.seed, users[d_stream], slot, d_allocation->bits_per_symbol[d_stream]
        };
        d_count = (*d_plan.payload_bytes)[d_stream];
        d_needed = coded ? d_slot_symbols : d_code.symbols_for(d_count);
        d_symbols.clear();
    }

    void slice()
    {
        if (d_soft) {
            d_soft_bits.resize(8 * std::size_t(d_count));
            d_code.decode(d_symbols.data(), d_sinr, d_soft_bits.data(), d_count);
        } else {
            d_bytes.resize(d_count);
            d_code.decode(d_symbols.data(), d_bytes.data(), d_count);
        }
        d_unsent = d_count * (d_soft ? 8 : 1);
        if (d_unsent > 0)
            stream_block::write_tag(keys::slot, pmt::from_uint64(d_code.slot));
    }

    void decode()
    {
        const phy::decoded_block block =
            phy::decode_block(d_plan,
                              d_stream,
                              int(d_symbols.size()),
                              phy::demapped(d_symbols.data(), 1, d_code.bits, d_sinr),
                              d_soft_buffers.find(d_plan, d_stream));
        d_soft_buffers.apply(block);
        d_output.publish(*this, d_blocks.receive(d_code.slot, block, d_sinr));
        d_bytes = d_output.bytes();
        d_unsent = int(d_bytes.size());
        for (const auto& [key, value] : d_output.tags())
            stream_block::write_tag(key, value);
    }

    const int d_streams;
    const bool d_soft;
    std::atomic<int> d_user{ 0 };
    pmt::pmt_t d_message; //!< of the allocation in force
    std::optional<std::uint64_t> d_starting;

    phy::payload_code d_code{};
    int d_stream = 0;
    int d_count = 0; //!< bytes in this slot
    int d_slot_symbols = 0;
    std::size_t d_needed = 0; //!< symbols of this slot; 0 once they are decoded
    phy::slot_plan d_plan;
    phy::soft_buffers d_soft_buffers;
    mac::block_receiver d_blocks;
    user_output d_output;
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
