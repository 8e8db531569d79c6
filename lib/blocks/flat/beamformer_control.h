// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/solver.h>
#include <gnuradio/block.h>

#include "blocks/base/changes.h"
#include "blocks/base/refusal_log.h"
#include "blocks/base/slot_queue.h"
#include "blocks/messages/fields.h"
#include "model/linear_filter.h"

namespace gr::aradc {

//! Keeps a beamformer's weights as allocations and setters say, or fits them to each csi.
class beamformer_control
{
public:
    //! Gives \p block its `csi` port. Throws std::invalid_argument for more streams than
    //! chains.
    beamformer_control(
        gr::block& block, int chains, int streams, int threads, refusal_log& log);

    //! Throws std::invalid_argument if \p given has more users than there are streams.
    void check(const allocation& given) const;

    void read(const fields::reader& message, manual_settings& out) const;

    //! Throws std::invalid_argument for weights that do not fit.
    void check(const manual_settings& given) const;

    //! chains x streams, as they will be once \p next is applied.
    complex_matrix weights(const changes& next) const;

    //! Leaves an allocation in \p here wherever its weights take over.
    void apply(changes& here);

    model::linear_filter& filter() { return d_filter; }

private:
    void receive_csi(const pmt::pmt_t& message);

    //! Whether a csi is due that the weights do not come from already.
    bool take_csi(std::optional<std::uint64_t> slot);

    //! Whether \p here tells of other phases or ADCs.
    bool follow_front_end(changes& here);

    //! Null if the csi is of no use yet.
    allocation_ptr fit();

    //! Stands in for a scheduler's: every candidate sends at 0 dBm, and each of the first
    //! has a stream. The others join the interference of \p state.
    allocation unscheduled(channel_samples& state);

    gr::block& d_block;
    refusal_log& d_log;
    model::linear_filter d_filter;
    slot_queue<csi> d_waiting_csi;
    csi d_csi;
    bool d_follows_csi = false;
    allocation_ptr d_given;  //!< the last, as it came
    allocation_ptr d_fitted; //!< the same, or its fit to the csi
    complex_matrix d_manual; //!< empty unless a setter's weights hold
    front_end d_front_end;   //!< where it differs from the allocation's
    own_parts d_parts;       //!< of the blocks before, which outlast every allocation
    bool d_users_await_allocation = false;
};

} // namespace gr::aradc
