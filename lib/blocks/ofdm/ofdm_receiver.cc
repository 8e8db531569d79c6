// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/receiver_block.h"

#include "blocks/messages/ofdm_messages.h"

namespace gr::aradc {
namespace {

class ofdm_receiver_impl : public receiver_block
{
public:
    ofdm_receiver_impl(const ofdm_frame& frame, int threads)
        : gr::block("ofdm_receiver",
                    vector_port("chains", frame.chains(), max_chains),
                    vector_port("streams", frame.streams(), max_chains)),
          receiver_block(frame, threads, false),
          d_streams(frame.streams())
    {
    }

    bool start() override
    {
        if (nitems_read(0) == 0)
            d_unsent = 0;
        return receiver_block::start();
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
            receive(static_cast<const gr_complex*>(in[0]), ninput_items[0]);
        const int count = std::min(noutput_items, d_unsent);
        std::copy_n(d_end - d_unsent * d_streams,
                    count * d_streams,
                    static_cast<gr_complex*>(out[0]));
        d_unsent -= count;
        return count;
    }

private:
    void deliver(const phy::slot_plan& /*plan*/, phy::slot_result& result) override
    {
        message_port_pub(keys::status, status_message(result.status));
        if (!result.status.decoded)
            return;
        tag_symbols();
        d_end = result.data.symbols.data() + result.data.symbols.size();
        d_unsent = int(result.data.symbols.size() / d_streams);
    }

    const std::ptrdiff_t d_streams;
    const gr_complex* d_end = nullptr; //!< of the latest slot's symbols
    int d_unsent = 0;                  //!< items before that
};

} // namespace

ofdm_receiver::sptr ofdm_receiver::make(const ofdm_frame& frame, int threads)
{
    return gnuradio::make_block_sptr<ofdm_receiver_impl>(frame, threads);
}

} // namespace gr::aradc
