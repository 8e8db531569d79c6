// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/messages.h>

#include "blocks/messages/fields.h"
#include "model/dbm.h"

#include <algorithm>
#include <cmath>

namespace gr::aradc {
namespace {

using complex = std::complex<double>;

constexpr int max_frequencies = 4096;

fields::writer new_message(std::optional<std::uint64_t> slot)
{
    return fields::writer().add("version", message_version).add("slot", slot);
}

fields::reader open_message(const pmt::pmt_t& message)
{
    fields::reader in(message);
    int version = message_version;
    in.optional("version", version);
    if (version != message_version)
        throw std::invalid_argument("version is " + std::to_string(version) +
                                    ", and this release reads only " +
                                    std::to_string(message_version));
    return in;
}

bool says_keep(const fields::reader& in)
{
    bool keep = false;
    in.optional("keep", keep);
    return keep;
}

int size_named(const fields::reader& in, const char* key, int most)
{
    return in_range(key, in.required<int>(key), 1, most);
}

complex_matrix
finite_matrix(const fields::reader& in, const char* key, int rows, int cols)
{
    complex_matrix found = in.required<complex>(key, rows, cols);
    for (const complex value : found.values())
        if (!std::isfinite(std::norm(value)))
            throw std::invalid_argument(std::string(key) + " must be finite");
    return found;
}

//! The fields that a message may leave out, and that travel as they are.
template <typename Allocation, typename Visitor>
void for_each_optional(Allocation& given, Visitor visit)
{
    visit("id", given.id);
    visit("max_power_dbm", given.max_power_dbm);
    visit("wiring", given.wiring);
    visit("quantizer", given.quantizer);
    visit("distortion", given.distortion);
    visit("digital_combiner_applied", given.digital_combiner_applied);
    visit("sinr_db", given.sinr_db);
    visit("bits_per_symbol", given.bits_per_symbol);
    visit("sum_rate", given.sum_rate);
    visit("adc_power_w", given.adc_power_w);
    visit("bits_per_joule", given.bits_per_joule);
    visit("solve_ms", given.solve_ms);
    visit("receiver_power_w", given.receiver_power_w);
}

} // namespace

pmt::pmt_t to_pmt(const allocation& given)
{
    auto out = new_message(given.slot);
    out.add("antennas", given.antennas())
        .add("chains", given.chains())
        .add("users", given.users)
        .add("power_fraction", given.power_fraction)
        .add("phases", given.phases.values())
        .add("bits", given.bits)
        .add("weights", given.weights.values());
    if (!given.digital_combiner.empty())
        out.add("digital_combiner", given.digital_combiner.values());
    if (!given.beams.empty())
        out.add("beams", given.beams);
    if (given.stopped_at != search_limit::none)
        out.add("stopped_at", given.stopped_at);
    for_each_optional(given,
                      [&](const char* key, const auto& value) { out.add(key, value); });
    return out.dict();
}

allocation allocation_from_pmt(const pmt::pmt_t& message)
{
    const auto in = open_message(message);
    if (says_keep(in))
        throw std::invalid_argument(
            "the message is the answer 'keep', not an allocation");
    const int antennas = size_named(in, "antennas", max_antennas);
    const int chains = size_named(in, "chains", max_chains);

    allocation out;
    in.optional("slot", out.slot);
    out.users = in.required<std::vector<int>>("users");
    const int lanes = in_range("the length of users", int(out.users.size()), 0, chains);
    out.power_fraction = in.required<std::vector<double>>("power_fraction");
    out.phases = in.required<double>("phases", antennas, chains);
    out.bits = in.required<std::vector<int>>("bits");
    out.weights = in.required<complex>("weights", chains, lanes);
    if (in.has("digital_combiner"))
        out.digital_combiner = in.required<complex>("digital_combiner", chains, chains);
    in.optional("beams", out.beams);
    in.optional("stopped_at", out.stopped_at);
    out.sinr_db.assign(lanes, 0);
    out.bits_per_symbol.assign(lanes, 1);
    for_each_optional(out,
                      [&](const char* key, auto& value) { in.optional(key, value); });
    out.validate();
    return out;
}

bool same_channel(const csi& a, const csi& b)
{
    const auto same = [](const complex_matrix& one, const complex_matrix& other) {
        return one.rows() == other.rows() && one.values() == other.values();
    };
    return a.noise_power_dbm == b.noise_power_dbm && same(a.channel, b.channel) &&
           same(a.interference, b.interference) &&
           std::equal(a.response.begin(),
                      a.response.end(),
                      b.response.begin(),
                      b.response.end(),
                      same);
}

pmt::pmt_t to_pmt(const csi& given)
{
    auto out = new_message(given.slot);
    if (given.channel.empty())
        return out.dict();
    out.add("antennas", given.channel.rows())
        .add("candidates", given.channel.cols())
        .add("channel", given.channel.values())
        .add("noise_power_dbm", given.noise_power_dbm);
    if (!given.response.empty()) {
        std::vector<complex> values;
        values.reserve(given.response.size() * given.channel.values().size());
        for (const complex_matrix& sample : given.response)
            values.insert(values.end(), sample.values().begin(), sample.values().end());
        out.add("frequencies", int(given.response.size())).add("response", values);
    }
    if (!given.interference.empty())
        out.add("interference", given.interference.values());
    return out.dict();
}

csi csi_from_pmt(const pmt::pmt_t& message)
{
    const auto in = open_message(message);
    csi out;
    in.optional("slot", out.slot);
    if (out.slot && !in.has("channel") && !in.has("antennas"))
        return out;
    const int antennas = size_named(in, "antennas", max_antennas);
    const int candidates = size_named(in, "candidates", max_candidates);
    out.channel = finite_matrix(in, "channel", antennas, candidates);
    if (in.has("response")) {
        const int frequencies = size_named(in, "frequencies", max_frequencies);
        const std::size_t size = out.channel.values().size();
        const complex_matrix all = finite_matrix(in, "response", frequencies, int(size));
        for (const complex* first = all.data(); int(out.response.size()) < frequencies;
             first += size)
            out.response.emplace_back(
                antennas, candidates, std::vector(first, first + size));
    }
    if (in.has("interference"))
        out.interference = finite_matrix(in, "interference", antennas, antennas);
    out.noise_power_dbm =
        checked_dbm("noise_power_dbm", in.required<double>("noise_power_dbm"));
    return out;
}

pmt::pmt_t to_pmt(const segment& given)
{
    fields::writer out;
    if (given.length > 0)
        out.add("length", given.length);
    if (!given.phases.empty())
        out.add("phases", given.phases);
    if (!given.bits.empty())
        out.add("bits", given.bits);
    return out.dict();
}

segment segment_from_pmt(const pmt::pmt_t& tag_value)
{
    const fields::reader in(tag_value);
    segment out;
    in.optional("length", out.length);
    in.optional("phases", out.phases);
    in.optional("bits", out.bits);
    if (out.length < 0)
        throw std::invalid_argument("length must not be negative");
    for (const double phase : out.phases)
        if (!std::isfinite(phase))
            throw std::invalid_argument("phases must be finite");
    for (const int bits : out.bits)
        in_range("bits", bits, 0, max_adc_bits);
    return out;
}

pmt::pmt_t keep_message(std::optional<std::uint64_t> slot)
{
    return new_message(slot).add("keep", true).dict();
}

bool is_keep(const pmt::pmt_t& message) { return says_keep(fields::reader(message)); }

std::optional<std::uint64_t> slot_of(const pmt::pmt_t& message)
{
    try {
        std::optional<std::uint64_t> slot;
        fields::reader(message).optional("slot", slot);
        return slot;
    } catch (const std::invalid_argument&) {
        return std::nullopt;
    }
}

} // namespace gr::aradc
