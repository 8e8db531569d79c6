// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/changes.h"
#include "blocks/base/refusal_log.h"
#include "blocks/base/slot_queue.h"
#include "model/linear_filter.h"

namespace gr::aradc {

//! Keeps a beamformer's weights as allocations say, and refits them to each csi.
class beamformer_control
{
public:
    //! Throws std::invalid_argument for more streams than chains.
    beamformer_control(int chains, int streams, int threads, refusal_log& log);

    //! Throws std::invalid_argument if \p given has more users than there are streams.
    void check(const allocation& given) const;

    void receive_csi(const pmt::pmt_t& message);

    /*!
     * Leaves the allocation in \p here wherever the weights change.
     * \param before the allocation that was in force so far
     */
    void apply(changes& here, const allocation_ptr& before);

    model::linear_filter& filter() { return d_filter; }

private:
    //! Whether a csi is due that the weights do not come from already.
    bool take_csi(std::optional<std::uint64_t> slot);

    allocation_ptr refit(allocation in_force);

    refusal_log& d_log;
    model::linear_filter d_filter;
    slot_queue<csi> d_waiting_csi;
    csi d_csi;
    bool d_follows_csi = false;
    std::vector<double> d_phases; //!< where they differ from the allocation's
    std::vector<int> d_bits;      //!< likewise
};

} // namespace gr::aradc
