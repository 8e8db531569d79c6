// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>
#include <pmt/pmt.h>

/*!
 * \file
 * The messages and tags, as PMT dictionaries of plain types. A decoder accepts any
 * numeric PMT type that holds the value, ignores keys that it does not know, and throws
 * std::invalid_argument, naming the field, for all else.
 */

namespace gr::aradc {

constexpr int message_version = 1;

//! What is known of the channel in one slot.
struct csi {
    std::optional<std::uint64_t> slot;
    complex_matrix channel; //!< antennas x candidates; empty if there is no news
    double noise_power_dbm = -104;

    //! The channel at frequencies spread evenly across the band, in their order; may be
    //! empty. If it is not, `channel` holds each user's dominant signature.
    std::vector<complex_matrix> response{};

    //! The antennas' covariance in milliwatts, beyond the white noise; may be empty.
    complex_matrix interference{};
};

//! Whether they differ in nothing but their slots.
ARADC_API bool same_channel(const csi& a, const csi& b);

//! A part of a slot. Its phases and bits, where given, hold up to the next segment or
//! slot.
struct segment {
    int length = 0;             //!< the samples that share one ADC gain; 0 if not known
    std::vector<double> phases; //!< antennas x chains, row-major
    std::vector<int> bits;
};

ARADC_API pmt::pmt_t to_pmt(const allocation& given);
ARADC_API pmt::pmt_t to_pmt(const csi& given);
ARADC_API pmt::pmt_t to_pmt(const segment& given);

ARADC_API allocation allocation_from_pmt(const pmt::pmt_t& message);
ARADC_API csi csi_from_pmt(const pmt::pmt_t& message);
ARADC_API segment segment_from_pmt(const pmt::pmt_t& tag_value);

//! The answer that changes nothing, sent where an allocation would be.
ARADC_API pmt::pmt_t keep_message(std::optional<std::uint64_t> slot);
ARADC_API bool is_keep(const pmt::pmt_t& message);

//! The slot that a message names, if that much of it can be read. Never throws.
ARADC_API std::optional<std::uint64_t> slot_of(const pmt::pmt_t& message);

} // namespace gr::aradc
