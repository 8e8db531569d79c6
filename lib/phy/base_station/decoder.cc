// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/decoder.h"

#include <stdexcept>

namespace gr::aradc::phy {
namespace {

constexpr std::size_t most_soft_buffers = 32; // of one user

} // namespace

decoded_block decode_block(const slot_plan& plan,
                           int stream,
                           int symbols,
                           const soft_bits& soft,
                           const soft_buffer& earlier)
{
    decoded_block block{ plan.given->users[stream], plan.block[stream] };
    try {
        const transport_format format{ (*plan.payload_bytes)[stream],
                                       plan.code_rate[stream] };
        transport_decoder decoder = earlier ? *earlier : transport_decoder(format);
        decoder.combine({ symbols,
                          plan.given->bits_per_symbol[stream],
                          plan.redundancy_version[stream],
                          plan.scrambling_seed[stream] },
                        soft);
        if (decoder.decode())
            block.payload = decoder.payload();
        else
            block.kept = std::make_shared<const transport_decoder>(std::move(decoder));
    } catch (const std::invalid_argument& error) {
        block.refusal = error.what();
    }
    return block;
}

soft_buffer soft_buffers::find(const slot_plan& plan, int stream) const
{
    const auto own = d_kept.find(plan.given->users[stream]);
    if (own == d_kept.end() || plan.sent_before[stream] == 0)
        return {};
    const auto found = own->second.find(plan.block[stream]);
    const bool fits = found != own->second.end() &&
                      found->second->bytes() == (*plan.payload_bytes)[stream];
    return fits ? found->second : soft_buffer();
}

void soft_buffers::apply(const decoded_block& block)
{
    auto& own = d_kept[block.user];
    own.erase(block.number);
    if (!block.kept)
        return;
    if (own.size() == most_soft_buffers)
        own.erase(own.begin());
    own.emplace(block.number, block.kept);
}

} // namespace gr::aradc::phy
