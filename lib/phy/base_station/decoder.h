// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/transport_block.h"
#include "phy/slot_plan.h"

#include <map>
#include <string>

namespace gr::aradc::phy {

//! The sum of a failed block's transmissions. It never changes, so slots can share it.
using soft_buffer = std::shared_ptr<const transport_decoder>;

//! What became of one transmission of one user's block.
struct decoded_block {
    int user = 0;
    int number = 0;
    std::vector<std::uint8_t> payload = {}; //!< empty unless every CRC holds
    soft_buffer kept = {};                  //!< for the next transmission, if it failed
    std::string refusal = {};               //!< why the code cannot meet the grant
};

//! Decodes the block of the plan's user number \p stream, adding the \p soft bits of so
//! many \p symbols to any \p earlier ones.
decoded_block decode_block(const slot_plan& plan,
                           int stream,
                           int symbols,
                           const soft_bits& soft,
                           const soft_buffer& earlier);

//! All users' blocks that wait for another transmission.
class soft_buffers
{
public:
    //! What the transmission of the plan's user number \p stream adds to, or null.
    soft_buffer find(const slot_plan& plan, int stream) const;

    void apply(const decoded_block& block);

private:
    std::map<int, std::map<int, soft_buffer>> d_kept; //!< by user, and then by block
};

} // namespace gr::aradc::phy
