// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages/ofdm_messages.h"

#include <gnuradio/aradc/limits.h>

#include "blocks/messages/allocation_tag.h"
#include "blocks/messages/fields.h"

#include <limits>

namespace gr::aradc {
namespace {

constexpr int most_payload_bytes = 1 << 20;
constexpr double largest_carrier_offset = 16; //!< half the smallest FFT
constexpr double largest_delay = 1 << 20;

constexpr double largest_sinr_db = 1e3;

template <typename T>
std::vector<T> column(const std::vector<mac::block_grant>& blocks,
                      T mac::block_grant::*member)
{
    std::vector<T> values;
    values.reserve(blocks.size());
    for (const mac::block_grant& block : blocks)
        values.push_back(block.*member);
    return values;
}

template <typename T>
std::vector<T> per_user(
    const fields::reader& in, const char* key, const allocation& given, T low, T high)
{
    auto values = in.required<std::vector<T>>(key);
    expect_size((std::string("the length of ") + key).c_str(),
                values.size(),
                int(given.users.size()));
    for (const T value : values)
        in_range(key, value, low, high);
    return values;
}

//! Empty if the key is absent. Otherwise \p count values, none beyond \p largest.
std::vector<double>
bounded(const fields::reader& in, const char* key, std::size_t count, double largest)
{
    std::vector<double> values;
    in.optional(key, values);
    if (!values.empty())
        expect_size(
            (std::string("the length of ") + key).c_str(), values.size(), int(count));
    for (const double value : values)
        in_range(key, value, -largest, largest);
    return values;
}

mac::slot_report slot_report_from(const fields::reader& in)
{
    mac::slot_report report{ in.required<std::uint64_t>("slot"), {} };
    in.optional("locked", report.locked);
    for (const double offset : bounded(in, "offset", 1, 4e18))
        report.offset = std::llround(offset);

    std::vector<int> users, heard;
    in.optional("users", users);
    const auto sinr_db = bounded(in, "sinr_db", users.size(), largest_sinr_db);
    const auto carrier =
        bounded(in, "carrier_offset", users.size(), 2 * largest_carrier_offset);
    const auto delay = bounded(in, "timing_error", users.size(), largest_delay);
    for (std::size_t lane = 0; lane < sinr_db.size(); ++lane)
        report.users[users[lane]] =
            carrier.empty() || delay.empty()
                ? mac::pilot_report{ sinr_db[lane] }
                : mac::pilot_report{ sinr_db[lane], carrier[lane], delay[lane] };

    in.optional("heard", heard);
    const auto in_step = bounded(in, "in_step", heard.size(), 1);
    const auto arrival = bounded(in, "arrival", heard.size(), largest_delay);
    for (std::size_t user = 0; user < std::min(in_step.size(), arrival.size()); ++user)
        report.sounding.push_back(
            { heard[user] != 0, in_step[user] != 0, arrival[user] });

    in.optional("ranging_user", report.ranged_user);
    const auto found_carrier =
        bounded(in, "ranging_carrier_offset", 1, 2 * largest_carrier_offset);
    for (const double found_delay :
         bounded(in, "ranging_delay", found_carrier.size(), largest_delay))
        report.ranging = { int(found_delay), found_carrier[0] };
    return report;
}

} // namespace

pmt::pmt_t committed_message(const allocation& given, const commitment& extra)
{
    fields::writer out;
    out.add("modulation", extra.modulation)
        .add("seed", extra.seed)
        .add("payload_bytes", extra.payload_bytes);
    if (extra.last)
        out.add("last", true);
    if (extra.code != code_kind::none)
        out.add("code", extra.code)
            .add("block", column(extra.blocks, &mac::block_grant::block))
            .add("code_rate", column(extra.blocks, &mac::block_grant::code_rate))
            .add("transmission", column(extra.blocks, &mac::block_grant::transmission));
    if (extra.ranging)
        out.add("ranging_user", extra.ranging->user)
            .add("ranging_start", extra.ranging->start);
    if (!extra.carrier_correction.empty())
        out.add("carrier_correction", extra.carrier_correction);
    pmt::pmt_t message = to_pmt(given);
    for (pmt::pmt_t rest = out.dict(); !pmt::is_null(rest); rest = pmt::cdr(rest))
        message = pmt::acons(pmt::caar(rest), pmt::cdar(rest), message);
    return to_tag(std::make_shared<const allocation>(given), unnumbered, message);
}

commitment commitment_from_pmt(const pmt::pmt_t& message, const allocation& given)
{
    const fields::reader in(message);
    commitment extra;
    in.optional("modulation", extra.modulation);
    in.optional("seed", extra.seed);
    in.optional("last", extra.last);
    in.optional("code", extra.code);
    if (in.has("ranging_user"))
        extra.ranging = {
            in_range("ranging_user",
                     in.required<int>("ranging_user"),
                     0,
                     given.candidates() - 1),
            in_range("ranging_start", in.required<int>("ranging_start"), 0, 1 << 30)
        };
    in.optional("carrier_correction", extra.carrier_correction);
    if (!extra.carrier_correction.empty())
        expect_size("the length of carrier_correction",
                    extra.carrier_correction.size(),
                    given.candidates());
    for (const double correction : extra.carrier_correction)
        in_range("carrier_correction",
                 correction,
                 -largest_carrier_offset,
                 largest_carrier_offset);
    if (!in.has("payload_bytes") && extra.code == code_kind::none)
        return extra;
    const auto bytes = per_user(in, "payload_bytes", given, 0, most_payload_bytes);
    extra.payload_bytes = bytes;
    if (extra.code != code_kind::none) {
        const auto blocks =
            per_user(in, "block", given, 0, std::numeric_limits<int>::max());
        const auto rates = per_user(in, "code_rate", given, 0.0, 1.0);
        const auto transmissions = per_user(in, "transmission", given, 0, 255);
        for (std::size_t lane = 0; lane < bytes.size(); ++lane)
            extra.blocks.push_back(
                { blocks[lane], bytes[lane], rates[lane], transmissions[lane] });
    }
    return extra;
}

void check_fits(const allocation& given, const ofdm_frame& frame)
{
    block_sizes{ frame.antennas(), frame.chains(), frame.candidates() }.check(given);
    in_range("the length of users", int(given.users.size()), 0, frame.streams());
    if (given.wiring != frame.settings().wiring)
        throw std::invalid_argument("wiring is " + name_of(given.wiring) +
                                    ", but the frame's is " +
                                    name_of(frame.settings().wiring));
}

pmt::pmt_t to_pmt(const mac::block_report& report)
{
    return fields::writer()
        .add("version", message_version)
        .add("slot", report.slot)
        .add("user", report.user)
        .add("block_decoded", report.decoded)
        .add("sinr_db", report.sinr_db)
        .add("session", report.session)
        .add("received", report.received)
        .dict();
}

std::variant<mac::slot_report, mac::block_report>
feedback_from_pmt(const pmt::pmt_t& message)
{
    const fields::reader in(message);
    const auto slot = in.required<std::uint64_t>("slot");
    if (in.has("block_decoded"))
        return mac::block_report{ slot,
                                  in.required<int>("user"),
                                  in.required<bool>("block_decoded"),
                                  in_range("sinr_db",
                                           in.required<double>("sinr_db"),
                                           -largest_sinr_db,
                                           largest_sinr_db),
                                  in.required<int>("session"),
                                  in.required<std::uint64_t>("received") };
    return slot_report_from(in);
}

std::vector<float>
subcarrier_sinr(const std::vector<gr::tag_t>& tags, int lane, int users)
{
    std::size_t count = 0;
    const float* all = !tags.empty() && pmt::is_f32vector(tags[0].value)
                           ? pmt::f32vector_elements(tags[0].value, count)
                           : nullptr;
    if (count == 0 || count % users != 0)
        throw std::invalid_argument(
            "subcarrier_sinr must be floats, subcarriers x users");
    std::vector<float> own;
    for (std::size_t i = lane; i < count; i += users)
        own.push_back(all[i]);
    return own;
}

std::vector<std::uint8_t> pdu_bytes(const pmt::pmt_t& message)
{
    if (!pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message)))
        throw std::invalid_argument(
            "it must be a pair of metadata and a vector of bytes");
    return pmt::u8vector_elements(pmt::cdr(message));
}

pmt::pmt_t timing_message(std::uint64_t slot, std::optional<std::int64_t> offset)
{
    const pmt::pmt_t message =
        fields::writer().add("version", message_version).add("slot", slot).dict();
    return offset ? pmt::dict_add(message, keys::offset, pmt::from_long(*offset))
                  : message;
}

} // namespace gr::aradc
