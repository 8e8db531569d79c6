// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/choice.h>

namespace gr::aradc {

//! What the users send. All have unit mean power, and QAM is Gray-coded.
enum class modulation_kind {
    gaussian, //!< as the predicted rate assumes
    adaptive, //!< each user's bits_per_symbol in the allocation
    bpsk,
    qpsk,
    qam16,
    qam64,
    qam256
};

template <>
struct choices<modulation_kind> {
    static constexpr const char* what = "modulation";
    static constexpr const char* names[] = { "gaussian", "adaptive", "bpsk",  "qpsk",
                                             "16qam",    "64qam",    "256qam" };
};

} // namespace gr::aradc
