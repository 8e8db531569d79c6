// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>
#include <gnuradio/aradc/matrix.h>
#include <gnuradio/sync_block.h>

#include <map>
#include <mutex>
#include <set>

namespace gr::aradc {

/*!
 * \brief The dashboard's end of a flowgraph: it keeps the newest of all that it is given.
 *
 * The display fetches that at its own pace. No Python runs in the block's thread, so
 * neither a slow redraw nor the interpreter's lock can hold up the stream, and nothing
 * piles up while the display is busy.
 */
class ARADC_API display_tap : public gr::sync_block
{
public:
    struct view {
        //! By port. "allocation" is the tag under which `symbols` came, or without them
        //! the newest `committed`. "link" is a receiver's `status`, with running sums.
        std::map<std::string, pmt::pmt_t> messages;
        complex_matrix symbols;  //!< at most points x streams
        std::uint64_t items = 0; //!< since the block was made
    };

    display_tap(int streams, int points);

    //! The newest symbols, and the messages that are new since the last call.
    view take();

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override;

private:
    //! The last symbols under one allocation, since the next may give lanes to others.
    struct capture {
        pmt::pmt_t allocation;
        std::vector<gr_complex> symbols;
    };

    void keep(const gr_complex* first, const gr_complex* last);
    void keep(const std::string& port, const pmt::pmt_t& message);

    const int d_streams;
    const int d_points;

    std::mutex d_mutex; //!< guards the rest
    capture d_previous;
    capture d_current;
    pmt::pmt_t d_taken_allocation;
    std::map<std::string, pmt::pmt_t> d_messages;
    std::set<std::string> d_ports_heard;
    std::uint64_t d_items = 0;
    std::uint64_t d_slots = 0, d_bytes = 0, d_blocks = 0, d_decoded_blocks = 0;
};

} // namespace gr::aradc
