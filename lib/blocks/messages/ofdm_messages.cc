// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages/ofdm_messages.h"

#include <gnuradio/aradc/limits.h>

#include "blocks/messages/allocation_tag.h"
#include "blocks/messages/fields.h"
#include "mac/base_station/block_receiver.h"

#include <limits>

namespace gr::aradc {
namespace {

constexpr int most_payload_bytes = 1 << 20;
constexpr double largest_carrier_offset = 16; //!< half the smallest FFT
constexpr double largest_delay = 1 << 20;

constexpr double largest_sinr_db = 1e3;

//! \p message, with the fields of a plan or a status added.
template <typename Listed>
pmt::pmt_t with_fields(pmt::pmt_t message, const Listed& from)
{
    fields::writer out(std::move(message));
    Listed::for_each(from, [&](const char* key, const auto& value, phy::presence is) {
        if (is != phy::presence::omitted)
            out.add(key, value);
    });
    return out.dict();
}

template <typename Listed>
void read_fields(const fields::reader& in, Listed& to)
{
    Listed::for_each(to, [&](const char* key, auto& value, phy::presence is) {
        using type = std::decay_t<decltype(value)>;
        if (is == phy::presence::required && !in.has(key))
            throw std::invalid_argument(std::string(key) + " is missing");
        if constexpr (std::is_same_v<type, std::int64_t>) {
            double number = 0;
            in.optional(key, number);
            value = std::llround(in_range(key, number, -4e18, 4e18));
        } else if constexpr (!std::is_same_v<type, std::vector<std::string>>) {
            in.optional(key, value); // Lists of words are for people alone.
        }
    });
}

template <typename T>
void check_list(
    const char* key, const std::vector<T>& values, std::size_t count, T low, T high)
{
    expect_size((std::string("the length of ") + key).c_str(), values.size(), int(count));
    for (const T value : values)
        in_range(key, value, low, high);
}

//! No values, or else \p count of them, none beyond \p largest.
template <typename T>
void check_if_any(const char* key,
                  const std::vector<T>& values,
                  std::size_t count,
                  T largest)
{
    if (!values.empty())
        check_list(key, values, count, -largest, largest);
}

mac::slot_report slot_report_from(const fields::reader& in)
{
    phy::slot_status status;
    status.locked = true; // unless the message says otherwise
    read_fields(in, status);
    mac::slot_report report{ status.slot, {}, status.locked, status.offset };

    const std::size_t users = status.users.size(), candidates = status.heard.size();
    check_if_any("sinr_db", status.sinr_db, users, largest_sinr_db);
    check_if_any(
        "carrier_offset", status.carrier_offset, users, 2 * largest_carrier_offset);
    check_if_any("timing_error", status.timing_error, users, largest_delay);
    for (std::size_t i = 0; i < status.sinr_db.size(); ++i)
        report.users[status.users[i]] =
            status.carrier_offset.empty() || status.timing_error.empty()
                ? mac::pilot_report{ status.sinr_db[i] }
                : mac::pilot_report{ status.sinr_db[i],
                                     status.carrier_offset[i],
                                     status.timing_error[i] };

    check_if_any("in_step", status.in_step, candidates, 1);
    check_if_any("arrival", status.arrival, candidates, largest_delay);
    for (std::size_t i = 0; i < std::min(status.in_step.size(), status.arrival.size());
         ++i)
        report.sounding.push_back(
            { status.heard[i] != 0, status.in_step[i] != 0, status.arrival[i] });

    report.ranged_user = status.ranging_user;
    if (status.ranging_delay)
        report.ranging = { in_range("ranging_delay",
                                    *status.ranging_delay,
                                    -int(largest_delay),
                                    int(largest_delay)),
                           in_range("ranging_carrier_offset",
                                    in.required<double>("ranging_carrier_offset"),
                                    -2 * largest_carrier_offset,
                                    2 * largest_carrier_offset) };
    return report;
}

} // namespace

pmt::pmt_t committed_message(const phy::slot_plan& plan)
{
    return to_tag(plan.given, unnumbered, with_fields(to_pmt(*plan.given), plan));
}

phy::slot_plan plan_from_pmt(const pmt::pmt_t& message, const allocation_ptr& given)
{
    phy::slot_plan plan;
    plan.given = given;
    read_fields(fields::reader(message), plan);
    if (plan.ranging_user) {
        in_range("ranging_user", *plan.ranging_user, 0, given->candidates() - 1);
        in_range("ranging_start", plan.ranging_start, 0, 1 << 30);
    }
    check_if_any("carrier_correction",
                 plan.carrier_correction,
                 given->candidates(),
                 largest_carrier_offset);
    const std::size_t users = given->users.size();
    if (plan.payload_bytes)
        check_list("payload_bytes", *plan.payload_bytes, users, 0, most_payload_bytes);
    if (plan.is_coded()) {
        check_list("block", plan.block, users, 0, std::numeric_limits<int>::max());
        check_list("code_rate", plan.code_rate, users, 0.0, 1.0);
        check_list("transmission", plan.sent_before, users, 0, 255);
        mac::plan_transmissions(plan);
    }
    return plan;
}

pmt::pmt_t status_message(const phy::slot_status& status)
{
    return with_fields(fields::writer().add("version", message_version).dict(), status);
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
subcarrier_sinr(const std::vector<gr::tag_t>& tags, int stream, int users)
{
    std::size_t count = 0;
    const float* all = !tags.empty() && pmt::is_f32vector(tags[0].value)
                           ? pmt::f32vector_elements(tags[0].value, count)
                           : nullptr;
    if (count == 0 || count % users != 0)
        throw std::invalid_argument(
            "subcarrier_sinr must be floats, subcarriers x users");
    std::vector<float> own;
    for (std::size_t i = stream; i < count; i += users)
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
    return fields::writer()
        .add("version", message_version)
        .add("slot", slot)
        .add("offset", offset)
        .dict();
}

} // namespace gr::aradc
