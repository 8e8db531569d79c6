// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/choice.h>

#include <cstdint>
#include <vector>

namespace gr::aradc {

enum class switching_kind { parallel, steps, serial };

template <>
struct choices<switching_kind> {
    static constexpr const char* what = "kind";
    static constexpr const char* names[] = { "parallel", "steps", "serial" };
};

/*!
 * \brief How GPIO lines tell each chain's array which beam of its table to use.
 *
 * - parallel: chain c has the n lines from c n upwards, lowest bit first, where n bits
 *   count the beams.
 * - steps: a pulse on line 2c steps chain c to its next beam, and one on line 2c + 1
 * resets it to beam 0. The first pulse comes at the time of the switch.
 * - serial: line 0 is the clock, line 1 the latch, and line 2 + c the data of chain c. A
 * word goes out highest bit first, to be read on the clock's rising edge. The latch then
 * rises at the time of the switch.
 */
struct beam_switching {
    switching_kind kind = switching_kind::parallel;
    int beams = 64;                   //!< in each array's table
    double pulse_ns = 50;             //!< how long a line stays high, and low
    int word_bits = 0;                //!< serial; 0: as many as the largest word needs
    std::vector<std::uint64_t> words; //!< serial, one for each beam; empty: its index
};

} // namespace gr::aradc
