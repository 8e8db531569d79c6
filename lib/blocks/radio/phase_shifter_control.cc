// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/messages.h>
#include <gnuradio/aradc/phase_shifter_control.h>

#include "blocks/base/refusal_log.h"
#include "blocks/base/waiting.h"
#include "blocks/messages/allocation_tag.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"

#include <gnuradio/io_signature.h>

#include <deque>

namespace gr::aradc {
namespace {

constexpr int max_table_size = 1 << 12;
constexpr int least_spare_entries = 4; // the slot on the air, and those about to follow
constexpr std::size_t max_planned_slots = 4096;

//! A codebook needs no depth, and is then given as finely as can be.
int depth_of(const ofdm_settings& network)
{
    return network.phase_bits > 0 ? network.phase_bits : max_phase_bits;
}

//! Narrow beams may all miss the users. Steps of the golden ratio soon come near each
//! one, also in the slots that sound.
std::vector<int> searching_beams(const ofdm_frame& frame, std::uint64_t slot)
{
    constexpr double golden_ratio = 0.6180339887498949;
    std::vector<int> beams(frame.chains());
    for (int chain = 0; chain < frame.chains(); ++chain) {
        const double turn =
            double(slot % 1'000'000) * golden_ratio + double(chain) / frame.chains();
        beams[chain] = int(std::fmod(turn, 1.0) * frame.beam_sets());
    }
    return beams;
}

std::vector<int> codes_of(const real_matrix& phases, const ofdm_settings& network)
{
    const int steps = 1 << depth_of(network);
    std::vector<int> codes;
    for (int antenna = 0; antenna < phases.rows(); ++antenna) {
        for (int chain = 0; chain < phases.cols(); ++chain) {
            const double turns = std::fmod(phases(antenna, chain) / (2 * M_PI), 1.0);
            const bool wired =
                is_wired(network.wiring, antenna, chain, phases.rows(), phases.cols());
            codes.push_back(wired ? int(std::lround(turns * steps) + steps) % steps : -1);
        }
    }
    return codes;
}

class phase_shifter_control_impl : public phase_shifter_control
{
public:
    phase_shifter_control_impl(const ofdm_frame& frame,
                               int table_size,
                               int lead_slots,
                               int advance_samples)
        : gr::block("phase_shifter_control",
                    io_signature::make(0, 0, 0),
                    io_signature::make(0, 0, 0)),
          d_frame(frame),
          d_has_codebook(!frame.settings().codebook.empty()),
          d_table(d_has_codebook ? frame.beam_sets()
                                 : in_range("table_size",
                                            table_size,
                                            frame.beam_sets() + least_spare_entries,
                                            max_table_size)),
          d_lead_slots(in_range("lead_slots", lead_slots, 2, int(max_planned_slots))),
          d_advance(
              in_range("advance_samples", advance_samples, 0, frame.slot_length() / 2)),
          d_log(d_logger)
    {
        if (frame.settings().phase_bits == 0 && !d_has_codebook)
            throw std::invalid_argument(
                "external phase shifters need phase_bits, their depth, to be 1 or more");
        message_port_register_out(keys::preload);
        message_port_register_out(keys::switch_);
        message_port_register_in(keys::committed);
        message_port_register_in(keys::clock);
        set_msg_handler(keys::committed, [this](const pmt::pmt_t& message) {
            d_log.attempt("committed", [&] { take_committed(message); });
        });
        set_msg_handler(keys::clock, [this](const pmt::pmt_t& message) {
            d_log.attempt("clock", [&] { take_clock(message); });
        });
    }

    std::uint64_t preloads() const override { return d_preloads; }
    std::uint64_t refused() const override { return d_log.count(); }

    bool start() override
    {
        d_table.assign(d_table.size(), {});
        d_planned.clear();
        if (std::exchange(d_has_started, true)) {
            forget_messages(*this, keys::committed);
            forget_messages(*this, keys::clock);
            d_first_slot.reset();
        }
        d_ending = false;
        for (int set = 0; set < d_frame.beam_sets(); ++set)
            preload(set, codes_of(d_frame.sounding_phases(set), d_frame.settings()));
        return true;
    }

private:
    struct entry {
        std::vector<int> codes;
        std::uint64_t free_from = 0; //!< the slot after its last use
    };

    struct planned_slot {
        std::uint64_t slot;
        std::vector<int> codes;
        std::vector<int> indices; //!< for each chain; empty until the table has room
    };

    void take_committed(const pmt::pmt_t& message)
    {
        const auto decoded = allocation_from_tag(message);
        const allocation& given = *decoded;
        if (!given.slot)
            throw std::invalid_argument("slot is missing");
        if (given.antennas() != d_frame.antennas() || given.chains() != d_frame.chains())
            throw std::invalid_argument(
                "phases do not fit the frame's antennas and chains");
        if (d_planned.size() == max_planned_slots)
            throw std::invalid_argument("too many slots are waiting for clock");
        if (!d_first_slot)
            d_first_slot = d_clock = d_announced = *given.slot;
        fields::reader(message).optional("last", d_ending);
        if (d_has_codebook)
            d_planned.push_back({ *given.slot, {}, beams_of(given) });
        else
            d_planned.push_back(
                { *given.slot, codes_of(given.phases, d_frame.settings()), {} });
        proceed();
    }

    std::vector<int> beams_of(const allocation& given) const
    {
        if (given.users.empty())
            return searching_beams(d_frame, given.slot.value_or(0));
        if (int(given.beams.size()) != d_frame.chains())
            throw std::invalid_argument(
                "beams is missing; give the scheduler the frame's codebook");
        for (const int beam : given.beams)
            in_range("beams", beam, 0, d_frame.beam_sets() - 1);
        return given.beams;
    }

    void take_clock(const pmt::pmt_t& message)
    {
        const fields::reader given(message);
        const auto offset =
            in_range("offset", given.required<double>("offset"), -1e15, 1e15);
        d_clock = given.required<std::uint64_t>("slot");
        d_offset = std::llround(offset);
        proceed();
    }

    void proceed()
    {
        for (planned_slot& plan : d_planned) {
            if (!plan.indices.empty())
                continue;
            const std::optional<int> index = entry_for(plan);
            if (!index)
                break;
            plan.indices.assign(d_frame.chains(), *index);
        }
        while (!d_planned.empty() && !d_planned.front().indices.empty() &&
               is_due(d_planned.front().slot)) {
            announce(d_planned.front().slot, d_planned.front().indices);
            d_planned.pop_front();
        }
    }

    bool is_due(std::uint64_t slot) const
    {
        // This block stops with the transmitter, so the last slots cannot wait for clock.
        // Nor does the first after skipped ones, so that a switch always lies ahead.
        return slot <= d_clock + d_lead_slots || d_ending || d_announced <= d_clock + 1;
    }

    //! None while every entry is still needed.
    std::optional<int> entry_for(const planned_slot& plan)
    {
        const auto first = d_table.begin() + d_frame.beam_sets();
        auto chosen = std::find_if(first, d_table.end(), [&](const entry& held) {
            return held.codes == plan.codes;
        });
        if (chosen == d_table.end()) {
            chosen = std::min_element(
                first, d_table.end(), [](const entry& a, const entry& b) {
                    return a.free_from < b.free_from;
                });
            if (chosen->free_from > d_clock)
                return std::nullopt;
            preload(int(chosen - d_table.begin()), plan.codes);
        }
        chosen->free_from = plan.slot + 1;
        return int(chosen - d_table.begin());
    }

    void preload(int index, const std::vector<int>& codes)
    {
        d_table[index].codes = codes;
        ++d_preloads;
        message_port_pub(keys::preload,
                         fields::writer()
                             .add("version", message_version)
                             .add("index", index)
                             .add("antennas", d_frame.antennas())
                             .add("chains", d_frame.chains())
                             .add("phase_bits", depth_of(d_frame.settings()))
                             .add("codes", codes)
                             .dict());
    }

    void announce(std::uint64_t slot, const std::vector<int>& allocated)
    {
        const auto first =
            std::int64_t((slot - d_first_slot.value_or(0)) * d_frame.slot_length() +
                         d_offset - d_advance);
        d_announced = slot;
        std::optional<int> current;
        for (const frame_segment& part : d_frame.segments(slot)) {
            if (std::exchange(current, part.beam_set) == part.beam_set)
                continue;
            const std::vector<int> indices =
                part.beam_set < 0 ? allocated
                                  : std::vector<int>(allocated.size(), part.beam_set);
            const std::uint64_t sample = std::max<std::int64_t>(0, first + part.start);
            fields::writer message;
            message.add("sample", sample);
            if (d_has_codebook)
                message.add("beams", indices);
            else
                message.add("index", indices.front());
            message_port_pub(keys::switch_, message.dict());
        }
    }

    const ofdm_frame d_frame;
    const bool d_has_codebook;
    std::vector<entry> d_table;
    const int d_lead_slots;
    const int d_advance;
    refusal_log d_log;

    std::deque<planned_slot> d_planned;
    bool d_has_started = false;
    std::optional<std::uint64_t> d_first_slot = 0; //!< the one at this run's start time
    std::uint64_t d_clock = 0;
    std::uint64_t d_announced = 0;
    std::int64_t d_offset = 0;
    bool d_ending = false;
    std::atomic<std::uint64_t> d_preloads{ 0 };
};

} // namespace

phase_shifter_control::sptr phase_shifter_control::make(const ofdm_frame& frame,
                                                        int table_size,
                                                        int lead_slots,
                                                        int advance_samples)
{
    return gnuradio::make_block_sptr<phase_shifter_control_impl>(
        frame, table_size, lead_slots, advance_samples);
}

} // namespace gr::aradc
