// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include "blocks/base/changes.h"
#include "blocks/base/refusal_log.h"

namespace gr::aradc {

//! One port whose items are vectors of \p length, which must be from 1 to \p most.
gr::io_signature::sptr vector_port(const char* name,
                                   int length,
                                   int most,
                                   std::size_t value_bytes = sizeof(gr_complex));

inline gr::io_signature::sptr no_port() { return gr::io_signature::make(0, 0, 0); }

/*!
 * \brief The base of blocks that switch on the tags of their first input.
 *
 * A call of general_work() handles one run: the samples from one switching tag up to the
 * next, or fewer. Settings change only between runs, so the output cannot depend on where
 * GNU Radio cuts the stream. Hold d_setlock in general_work() and in the setters.
 */
class stream_block : virtual public gr::block
{
public:
    void forecast(int noutput_items, gr_vector_int& required) override;
    bool stop() override;

protected:
    explicit stream_block(const block_sizes& sizes);

    struct run {
        int length = 0;
        bool starts_with_switch = false;
        bool ends_at_switch = false;
    };

    /*!
     * \brief The three steps below, for a block with one output item for each input item.
     * \returns the run's length, all of which the caller must consume
     */
    int begin_run(int available);

    //! Looks at the tags of the next \p available items.
    run find_run(int available);

    //! All tags of those items, in their order.
    const std::vector<gr::tag_t>& found_tags() const { return d_tags; }

    //! Reads the switching tags at the run's start, calls apply(), and passes them on.
    void apply_changes();

    //! Passes on the other tags of the run's first \p length items, one of each.
    void forward_tags(int length, std::uint64_t output_offset);

    //! Called as each run begins. An allocation or a front end that it leaves in \p here
    //! is passed on.
    virtual void apply(changes& here) = 0;

    //! Called before apply(), to add what did not come as a tag.
    virtual void lead(changes& /*here*/) {}

    //! Writes a tag on the next output item.
    virtual void write_tag(const pmt::pmt_t& key, const pmt::pmt_t& value);

    //! Whether all that reads the first output has ended.
    bool output_ended() const;

    const block_sizes d_sizes;
    refusal_log d_log;
    allocation_ptr d_allocation; //!< in force; in apply(), still the one before

private:
    std::vector<gr::tag_t> d_tags;
};

} // namespace gr::aradc
