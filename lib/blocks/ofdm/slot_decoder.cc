// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/slot_decoder.h>

#include "blocks/base/output_queue.h"
#include "blocks/messages/ofdm_messages.h"
#include "blocks/ofdm/receiver_block.h"
#include "blocks/ofdm/user_output.h"

#include <thread>

namespace gr::aradc {
namespace {

gr::io_signature::sptr decoder_outputs(const ofdm_frame& frame, int users, bool symbols)
{
    const int first = symbols ? frame.streams() * int(sizeof(gr_complex)) : 1;
    return gr::io_signature::makev(0, users + symbols, { first, 1 });
}

class slot_decoder_impl : public slot_decoder, public receiver_block
{
public:
    slot_decoder_impl(const ofdm_frame& frame,
                      const std::vector<int>& users,
                      int threads,
                      bool symbols)
        : gr::block("slot_decoder",
                    vector_port("chains", frame.chains(), max_chains),
                    decoder_outputs(frame, int(users.size()), symbols)),
          receiver_block(frame, threads, true),
          d_symbols(symbols),
          d_users(frame.candidates()),
          d_queues(users.size() + symbols)
    {
        user_output::register_ports(*this);
        for (std::size_t k = 0; k < users.size(); ++k) {
            candidate& own =
                d_users[in_range("users", users[k], 0, frame.candidates() - 1)];
            if (own.pdus)
                throw std::invalid_argument("users names candidate " +
                                            std::to_string(users[k]) + " twice");
            own.port = int(k) + symbols;
            own.pdus = pmt::intern("pdus" + std::to_string(k));
            message_port_register_out(own.pdus);
        }
    }

    decoder_totals totals(int user) override
    {
        return d_users[in_range("user", user, 0, int(d_users.size()) - 1)]
            .output.totals();
    }

    bool check_topology(int /*inputs*/, int outputs) override
    {
        d_outputs = outputs;
        // Without outputs it is a sink, which a lower rate would starve.
        if (outputs == 0)
            set_relative_rate(1, 1);
        return true;
    }

    bool start() override
    {
        // Symbols are of no use without the tags of their slot's first.
        if (d_symbols && nitems_read(0) == 0)
            d_queues[0] = {};
        return receiver_block::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = has_unsent() ? 0 : 1;
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (output_queue::all_ended(*this))
            return WORK_DONE;
        const bool was_held_up = has_unsent();
        if (!was_held_up)
            receive(static_cast<const gr_complex*>(in[0]), ninput_items[0]);
        int sent = 0;
        for (int port = 0; port < d_outputs; ++port)
            if (!d_queues[port].empty())
                sent += d_queues[port].send(*this, port, out[port]);
        // GNU Radio sees room in every output, and would call again at once.
        if (was_held_up && sent == 0)
            std::this_thread::sleep_for(std::chrono::microseconds(200));
        return WORK_CALLED_PRODUCE;
    }

private:
    struct candidate {
        mac::block_receiver blocks;
        user_output output;
        int port = std::numeric_limits<int>::max();
        pmt::pmt_t pdus; //!< its own message port, if it has one
    };

    bool has_unsent() const
    {
        return !std::all_of(d_queues.begin(),
                            d_queues.begin() + d_outputs,
                            std::mem_fn(&output_queue::empty));
    }

    void deliver(const phy::slot_plan& plan, phy::slot_result& result) override
    {
        phy::slot_status& status = result.status;
        if (status.decoded && !plan.is_coded())
            d_log.warn_once("the link has no code, so nothing is decoded; set the "
                            "transmitter's code, or use ofdm_receiver");
        auto& passed = status.blocks_decoded.emplace(status.users.size());
        auto& bytes = status.delivered_bytes.emplace(status.users.size());
        std::vector<mac::block_receiver::result> received;
        for (std::size_t stream = 0; stream < result.blocks.size(); ++stream)
            d_log.attempt("block", [&] {
                const phy::decoded_block& block = result.blocks[stream];
                received.push_back(d_users[block.user].blocks.receive(
                    status.slot, block, result.data.sinr_of(stream, passed.size())));
                passed[stream] = received.back().report.decoded;
                for (const auto& record : received.back().delivered.records)
                    bytes[stream] += int(record.data.size());
            });

        // The MAC hears of a slot before its blocks, as it does from the separate blocks.
        message_port_pub(keys::status, status_message(status));
        for (const auto& block : received)
            put_out(block);
        if (status.decoded && d_symbols && d_outputs > 0) {
            tag_symbols();
            d_queues[0].assign(result.data.symbols);
        }
    }

    void put_out(const mac::block_receiver::result& block)
    {
        candidate& own = d_users[block.report.user];
        own.output.publish(*this, block, own.pdus);
        if (own.port >= d_outputs) {
            if (own.pdus)
                d_queues[own.port] = {};
            return;
        }
        for (const auto& [key, value] : own.output.tags())
            add_item_tag(own.port, nitems_written(own.port), key, value);
        d_queues[own.port].assign(own.output.bytes());
    }

    const bool d_symbols;
    std::vector<candidate> d_users;
    std::vector<output_queue> d_queues; //!< by port
    int d_outputs = 0;                  //!< that are connected
};

} // namespace

slot_decoder::sptr slot_decoder::make(const ofdm_frame& frame,
                                      const std::vector<int>& users,
                                      int threads,
                                      bool symbols)
{
    return gnuradio::make_block_sptr<slot_decoder_impl>(frame, users, threads, symbols);
}

} // namespace gr::aradc
