// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/block_receiver.h"

#include "phy/symbol_comparison.h"

#include <cmath>
#include <stdexcept>

namespace gr::aradc::mac {

namespace {

constexpr std::size_t most_soft_buffers = 32;

double effective_sinr_db(const std::vector<float>& sinr)
{
    return 10 * std::log10(std::expm1(phy::quality_from_pilots(sinr).rate * M_LN2));
}

} // namespace

block_receiver::result
block_receiver::receive(std::uint64_t slot,
                        int user,
                        const block_grant& granted,
                        int bits_per_symbol,
                        const std::vector<std::complex<float>>& symbols,
                        const std::vector<float>& sinr)
{
    auto earlier = d_failed.extract(granted.block);
    const bool combines =
        earlier && granted.transmission > 0 && earlier.mapped().bytes == granted.bytes;
    phy::transport_decoder decoder =
        combines ? std::move(earlier.mapped().decoder)
                 : phy::transport_decoder({ granted.bytes, granted.code_rate });
    decoder.combine(transmission_of(granted, user, int(symbols.size()), bits_per_symbol),
                    symbols.data(),
                    sinr);

    result out{ { slot, user, decoder.decode(), effective_sinr_db(sinr) }, {} };
    if (out.report.decoded) {
        try {
            out.delivered = d_stream.add(decoder.payload(), slot);
        } catch (const std::invalid_argument&) { // It passed its CRC by chance.
            out.report.decoded = false;
        }
    } else {
        if (d_failed.size() == most_soft_buffers)
            d_failed.erase(d_failed.begin());
        d_failed.emplace(granted.block,
                         failed_block{ granted.bytes, std::move(decoder) });
    }
    out.report.session = d_stream.session();
    out.report.received = d_stream.received();
    return out;
}

} // namespace gr::aradc::mac
