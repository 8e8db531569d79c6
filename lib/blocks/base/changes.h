// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/messages.h>
#include <gnuradio/aradc/modulation.h>
#include <gnuradio/tags.h>

#include "blocks/base/allocation_queue.h"
#include "blocks/messages/allocation_tag.h"

namespace gr::aradc {

//! The sizes that a block holds allocations and tags to. One that is 0 may be anything.
struct block_sizes {
    int antennas = 0;
    int chains = 0;
    int candidates = 0;

    //! Throws std::invalid_argument, naming the size that differs.
    void check(const allocation& given) const;
};

//! The `transmitter` tag: what a meter must know to make the symbols again.
struct test_signal {
    std::optional<std::uint64_t> seed; //!< none for the users' own streams
    modulation_kind modulation = modulation_kind::gaussian;
    int slot_length = 0;
};

pmt::pmt_t to_pmt(const test_signal& given);

//! The hardware that blocks were given, in place of any allocation's. The rest is empty.
struct own_parts {
    std::vector<std::complex<double>> shifter_states;
    std::vector<double> adc_enob;
    std::optional<distortion_model> distortion;

    //! Writes those that there are over the members of an allocation, or of other parts.
    template <typename Target>
    void replace_in(Target& target) const
    {
        if (!shifter_states.empty())
            target.shifter_states = shifter_states;
        if (!adc_enob.empty())
            target.adc_enob = adc_enob;
        if (distortion)
            target.distortion = *distortion;
    }
};

//! The `front_end` tag: what the samples have passed, where no allocation says so.
struct front_end {
    std::vector<double> phases; //!< row-major; empty without a combiner
    std::vector<int> bits;      //!< empty without ADCs
    std::optional<quantizer_kind> quantizer;
    own_parts parts;
};

pmt::pmt_t to_pmt(const front_end& given);

//! What setters or `control` messages put in an allocation's place. An empty matrix gives
//! the place back.
struct manual_settings {
    std::optional<real_matrix> phases;
    std::optional<std::vector<int>> bits;
    std::optional<quantizer_kind> quantizer;
    std::optional<complex_matrix> weights;
    std::optional<std::vector<double>> level_dbm; //!< which no allocation has
};

//! What the tags on one sample change.
struct changes {
    std::optional<std::uint64_t> slot;
    allocation_ptr allocation;
    std::uint64_t allocation_number = unnumbered;
    std::optional<aradc::segment> segment;
    std::vector<double> phases; //!< in place of the allocation's, row-major
    std::vector<int> bits;      //!< in place of the allocation's
    std::optional<test_signal> transmitter;
    std::optional<aradc::front_end> front_end;

    manual_settings manual; //!< the block's own, which go before all of the above
    //! Whether this is the first sample of a stream that no allocation describes.
    bool starts_unallocated = false;

    //! Whether read() takes tags with this key.
    static bool is_switch(const pmt::pmt_t& key);

    //! Throws std::invalid_argument, and changes nothing, if the tag is bad or does not
    //! fit.
    void read(const gr::tag_t& tag, const block_sizes& sizes);

    bool ends_segment() const { return slot || segment; }
};

} // namespace gr::aradc
