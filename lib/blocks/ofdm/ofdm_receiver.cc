// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/receiver_block.h"

namespace gr::aradc {
namespace {

class ofdm_receiver_impl : public receiver_block
{
public:
    ofdm_receiver_impl(const ofdm_frame& frame, int threads)
        : gr::block("ofdm_receiver",
                    vector_port("chains", frame.chains(), max_chains),
                    vector_port("streams", frame.streams(), max_chains)),
          receiver_block(frame, threads)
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
        const std::ptrdiff_t width = d_frame.streams();
        std::copy_n(d_data.symbols.end() - d_unsent * width,
                    count * width,
                    static_cast<gr_complex*>(out[0]));
        d_unsent -= count;
        return count;
    }

private:
    void on_slot(const open_slot& slot, bool decoded, fields::writer& /*status*/) override
    {
        if (!decoded)
            return;
        tag_symbols(slot);
        d_unsent = d_frame.data_length(slot.number);
    }

    int d_unsent = 0; //!< items at the end of the latest slot's symbols
};

} // namespace

ofdm_receiver::sptr ofdm_receiver::make(const ofdm_frame& frame, int threads)
{
    return gnuradio::make_block_sptr<ofdm_receiver_impl>(frame, threads);
}

} // namespace gr::aradc
