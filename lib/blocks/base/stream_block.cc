// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/stream_block.h"

#include <gnuradio/aradc/limits.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

#include "blocks/base/buffers.h"
#include "blocks/messages/allocation_tag.h"
#include "blocks/messages/keys.h"

namespace gr::aradc {

gr::io_signature::sptr
vector_port(const char* name, int length, int most, std::size_t value_bytes)
{
    return gr::io_signature::make(
        1, 1, int(value_bytes) * in_range(name, length, 1, most));
}

// GCC 14 and later also check this as the constructor of a whole object, with gr::block
// left unbuilt. An abstract class is never one.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
stream_block::stream_block(const block_sizes& sizes) : d_sizes(sizes), d_log(d_logger)
{
    set_tag_propagation_policy(TPP_DONT);
    size_buffers(*this);
}
#pragma GCC diagnostic pop

void stream_block::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), 1);
}

bool stream_block::stop()
{
    release_buffer_limits(*this);
    return true;
}

int stream_block::begin_run(int available)
{
    const int length = find_run(std::min(available, most_per_call(*this))).length;
    apply_changes();
    if (detail()->noutputs() > 0)
        forward_tags(length, nitems_written(0));
    return length;
}

stream_block::run stream_block::find_run(int available)
{
    const std::uint64_t first = nitems_read(0);
    get_tags_in_range(d_tags, 0, first, first + available);
    run found{ available };
    for (const gr::tag_t& tag : d_tags) {
        if (!changes::is_switch(tag.key))
            continue;
        if (tag.offset > first)
            return { int(tag.offset - first), found.starts_with_switch, true };
        found.starts_with_switch = true;
    }
    return found;
}

void stream_block::apply_changes()
{
    changes here;
    pmt::pmt_t tagged_message;
    for (const gr::tag_t& tag : d_tags) {
        if (tag.offset > nitems_read(0))
            break;
        if (!changes::is_switch(tag.key) ||
            !d_log.attempt("tag", [&] { here.read(tag, d_sizes); }))
            continue;
        if (tag.key == keys::allocation)
            tagged_message = tag.value;
        else if (tag.key != keys::front_end)
            write_tag(tag.key, tag.value);
    }

    const allocation_ptr tagged = here.allocation;
    lead(here);
    apply(here);
    if (here.front_end)
        write_tag(keys::front_end, to_pmt(*here.front_end));
    if (here.allocation) {
        d_allocation = here.allocation;
        // The message itself where it still holds, with the keys that we do not know.
        write_tag(keys::allocation,
                  d_allocation == tagged ? tagged_message
                                         : to_tag(d_allocation, here.allocation_number));
    } else if (d_allocation && nitems_read(0) == 0) {
        // stop() and unlock() empty the buffers, and the tag may have been in one.
        write_tag(keys::allocation, to_tag(d_allocation));
    }
}

void stream_block::forward_tags(int length, std::uint64_t output_offset)
{
    const std::uint64_t first = nitems_read(0);
    auto same_item = d_tags.begin();
    for (auto tag = d_tags.begin(); tag != d_tags.end() && tag->offset < first + length;
         ++tag) {
        if (tag->offset != same_item->offset)
            same_item = tag;
        // streams_to_vector puts a copy of each tag on an item for every antenna.
        const bool is_copy = std::any_of(same_item, tag, [&](const gr::tag_t& other) {
            return other.key == tag->key && pmt::equal(other.value, tag->value);
        });
        if (!is_copy && !changes::is_switch(tag->key))
            add_item_tag(0,
                         output_offset + (tag->offset - first),
                         tag->key,
                         tag->value,
                         tag->srcid);
    }
}

void stream_block::write_tag(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    if (detail()->noutputs() > 0)
        add_item_tag(0, nitems_written(0), key, value);
}

bool stream_block::output_ended() const { return detail()->output(0)->done(); }

} // namespace gr::aradc
