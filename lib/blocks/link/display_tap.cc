// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link/display_tap.h"

#include <gnuradio/aradc/limits.h>

#include "blocks/base/stream_block.h"
#include "blocks/base/waiting.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::aradc {

namespace {
constexpr int most_points = 1 << 14;
} // namespace

display_tap::display_tap(int streams, int points)
    : gr::sync_block("dashboard", vector_port("streams", streams, max_chains), no_port()),
      d_streams(streams),
      d_points(in_range("points", points, 1, most_points))
{
    set_input_signature(
        gr::io_signature::make(0, 1, input_signature()->sizeof_stream_item(0)));
    for (const char* name : { "report", "status", "reference", "committed" }) {
        message_port_register_in(pmt::intern(name));
        set_msg_handler(pmt::intern(name), [this, name](const pmt::pmt_t& message) {
            d_ports_heard.insert(name);
            try {
                keep(name, message);
            } catch (const std::exception&) {
                // The display names what it cannot read.
                const std::lock_guard lock(d_mutex);
                d_messages[name] = pmt::PMT_F;
            }
        });
    }
    end_with_last_sender(*this, [this] { return d_ports_heard.size(); });
    message_port_register_out(keys::control);
    message_port_register_out(pmt::intern("reference_control"));
}

void display_tap::keep(const std::string& port, const pmt::pmt_t& message)
{
    const std::lock_guard lock(d_mutex);
    if (port == "committed") {
        if (d_items == 0)
            d_messages["allocation"] = message;
    } else if (port == "status" && fields::reader(message).has("locked")) {
        // Summed here, since the display sees only some of the messages.
        const fields::reader in(message);
        std::vector<int> bytes, decoded;
        in.optional("delivered_bytes", bytes);
        in.optional("blocks_decoded", decoded);
        d_bytes += std::accumulate(bytes.begin(), bytes.end(), std::int64_t(0));
        d_decoded_blocks += std::count(decoded.begin(), decoded.end(), 1);
        d_blocks += decoded.size();
        d_messages["link"] = fields::writer()
                                 .add("locked", in.required<bool>("locked"))
                                 .add("slots", ++d_slots)
                                 .add("bytes", d_bytes)
                                 .add("blocks", d_blocks)
                                 .add("block_errors", d_blocks - d_decoded_blocks)
                                 .dict();
    } else {
        d_messages[port] = message;
    }
}

display_tap::view display_tap::take()
{
    const std::lock_guard lock(d_mutex);
    // Just after a switch the older capture is the fuller picture.
    const bool is_full = d_current.symbols.size() >= d_previous.symbols.size();
    const capture& shown = is_full || !d_previous.allocation ? d_current : d_previous;
    if (std::exchange(d_taken_allocation, shown.allocation) != shown.allocation)
        d_messages["allocation"] = shown.allocation;
    return { std::exchange(d_messages, {}),
             complex_matrix(int(shown.symbols.size()) / d_streams,
                            d_streams,
                            { shown.symbols.begin(), shown.symbols.end() }),
             d_items };
}

int display_tap::work(int count,
                      gr_vector_const_void_star& in,
                      gr_vector_void_star& /*out*/)
{
    std::vector<gr::tag_t> switches;
    get_tags_in_window(switches, 0, 0, count, keys::allocation);
    const auto* items = static_cast<const gr_complex*>(in[0]);
    const gr_complex* done = items;

    const std::lock_guard lock(d_mutex);
    for (const gr::tag_t& tag : switches) {
        const gr_complex* here = items + (tag.offset - nitems_read(0)) * d_streams;
        keep(std::exchange(done, here), here);
        std::swap(d_previous, d_current);
        d_current.allocation = tag.value;
        d_current.symbols.clear();
    }
    keep(done, items + std::size_t(count) * d_streams);
    d_items += count;
    return count;
}

void display_tap::keep(const gr_complex* first, const gr_complex* last)
{
    std::vector<gr_complex>& kept = d_current.symbols;
    const std::ptrdiff_t most = std::ptrdiff_t(d_points) * d_streams;
    const std::ptrdiff_t added = std::min(last - first, most);
    kept.erase(kept.begin(),
               kept.end() - std::min(std::ptrdiff_t(kept.size()), most - added));
    kept.insert(kept.end(), last - added, last);
}

} // namespace gr::aradc
