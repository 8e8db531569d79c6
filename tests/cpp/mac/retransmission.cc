// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/block_receiver.h"
#include "mac/base_station/harq.h"
#include "mac/user/block_sender.h"

#include <boost/test/unit_test.hpp>

#include <random>

using namespace gr::aradc;
using namespace gr::aradc::mac;

namespace {

//! One user and the base station, with QPSK in Gaussian noise between them.
struct wire {
    static constexpr int symbols = 900;

    std::mt19937 random{ 1 };
    send_queue queue{ 2000, 0, [] { return 0; } };
    block_sender sender{ 7, true };
    harq blocks;
    block_receiver receiver;
    gr::aradc::phy::soft_buffers kept;
    std::uint64_t slot = 0;
    double time = 0; //!< on the user's clock, in slots
    std::optional<std::uint64_t> offset;
    int most_latency = 0;
    std::deque<std::pair<block_grant, std::optional<block_report>>> under_way;
    bytes sent, received;
    std::vector<bytes> received_pdus;

    bool chance(double of) { return std::bernoulli_distribution(of)(random); }

    bytes random_bytes(std::size_t count)
    {
        bytes data(count);
        for (auto& byte : data)
            byte = std::uint8_t(random());
        return data;
    }

    void write(std::size_t most)
    {
        const bytes data = random_bytes(std::min(most, queue.room()));
        queue.write(data.data(), data.size());
        sent.insert(sent.end(), data.begin(), data.end());
    }

    gr::aradc::phy::decoded_block decode(const block_grant& granted,
                                         const std::vector<std::complex<float>>& air,
                                         float snr)
    {
        using namespace gr::aradc;
        allocation given;
        given.users = { 0 };
        given.bits_per_symbol = { 2 };
        phy::slot_plan plan;
        plan.given = std::make_shared<allocation>(given);
        plan.payload_bytes = std::vector{ granted.bytes };
        plan.block = { granted.block };
        plan.code_rate = { granted.code_rate };
        plan.sent_before = { granted.transmission };
        plan_transmissions(plan);
        const phy::soft_bits soft = phy::demapped(air.data(), 1, 2, { snr });
        phy::decoded_block block =
            phy::decode_block(plan, 0, symbols, soft, kept.find(plan, 0));
        kept.apply(block);
        return block;
    }

    //! Feedback takes three slots.
    block_grant run_slot(int size,
                         double snr_db,
                         bool grant_is_lost = false,
                         bool slot_is_lost = false)
    {
        for (; under_way.size() >= 3; under_way.pop_front()) {
            const auto& [block, report] = under_way.front();
            report ? blocks.on_report(block, *report) : blocks.on_loss(block);
        }
        const block_grant granted = blocks.next(size, 8.0 * size / (2 * symbols));
        std::vector<std::complex<float>> air(symbols);
        if (!grant_is_lost) {
            if (slot < queue.slot())
                sender.on_earlier_slot();
            queue.start_slot(slot, time);
            sender.on_acknowledgement(blocks.acknowledged());
            sender.block(granted, queue)
                .modulate(transmission_of(granted, 0, symbols, 2), air.data());
        }
        const auto snr = float(std::pow(10, snr_db / 10));
        std::normal_distribution<float> noise(0, std::sqrt(0.5F / snr));
        for (auto& symbol : air)
            symbol += std::complex(noise(random), noise(random));

        under_way.emplace_back(granted, std::nullopt);
        if (!slot_is_lost) {
            const auto result =
                receiver.receive(slot, decode(granted, air, snr), { snr });
            under_way.back().second = result.report;
            for (const auto& record : result.delivered.records) {
                offset = result.delivered.offset;
                most_latency = std::max(most_latency, record.latency_slots);
                if (record.is_pdu)
                    received_pdus.push_back(record.data);
                else
                    received.insert(
                        received.end(), record.data.begin(), record.data.end());
            }
        }
        ++slot;
        ++time;
        return granted;
    }

    void restart_base_station(double outage_slots)
    {
        blocks = {};
        receiver = {};
        kept = {};
        under_way.clear();
        received.clear();
        slot = 0;
        most_latency = 0;
        time += outage_slots;
    }

    void drain()
    {
        for (int left = 3000; left > 0 && !(queue.empty() && sender.is_idle()); --left)
            run_slot(150, 12);
    }
};

} // namespace

BOOST_FIXTURE_TEST_CASE(bytes_and_pdus_cross_whole_whatever_is_lost, wire)
{
    std::vector<bytes> pdus;
    for (int step = 0; step < 1500; ++step) {
        if (chance(0.1))
            write(random() % 400);
        if (chance(0.05))
            queue.write_pdu(pdus.emplace_back(random_bytes(random() % 3 * 150)));
        // Longer outages than the list of abandoned blocks can cover.
        const bool no_grants = step / 100 == 4, no_slots = step / 150 == 2;
        run_slot(least_block_bytes + int(random() % 170),
                 chance(0.2) ? -3 : 8,
                 no_grants || chance(0.1),
                 no_slots || chance(0.1));
    }
    drain();
    BOOST_TEST(sent.size() > 20000);
    BOOST_TEST(received == sent);
    BOOST_TEST((received_pdus == pdus));
}

BOOST_FIXTURE_TEST_CASE(two_transmissions_decode_where_one_cannot, wire)
{
    // 1.33 bit a symbol, where Shannon allows 1.
    int most = 0;
    for (int step = 0; step < 60; ++step) {
        write(2000);
        const block_grant granted = run_slot(150, 0);
        BOOST_TEST(under_way.back().second.value_or(block_report()).decoded ==
                   (granted.transmission == 1));
        most = std::max(most, granted.transmission);
    }
    BOOST_TEST(most == 1);
    BOOST_TEST(received.size() > 25 * 140);
}

BOOST_FIXTURE_TEST_CASE(large_blocks_are_cut_anew_when_the_channel_collapses, wire)
{
    for (int step = 0; step < 3; ++step) {
        write(190);
        run_slot(200, -8);
    }
    for (int step = 0; step < 90; ++step)
        BOOST_TEST(run_slot(least_block_bytes, -8).bytes == least_block_bytes);
    BOOST_TEST(received == sent);
}

BOOST_FIXTURE_TEST_CASE(either_end_may_start_again, wire)
{
    const auto interrupt = [this] {
        for (int step = 0; step < 20; ++step) {
            write(2000);
            run_slot(100, 10);
        }
    };
    interrupt();
    queue.take_bytes(2000);
    sender = block_sender(8, true);
    sent.clear();
    received.clear();
    write(1500);
    drain();
    BOOST_TEST(received == sent);

    // The new base station gets all that the old one had not acknowledged.
    interrupt();
    const std::size_t before = received.size();
    restart_base_station(0);
    drain();
    BOOST_TEST(before + received.size() >= sent.size());
    BOOST_TEST(std::equal(received.rbegin(), received.rend(), sent.rbegin()));
}

BOOST_FIXTURE_TEST_CASE(both_ends_know_where_each_part_belongs, wire)
{
    std::vector<std::uint64_t> offsets;
    // The last offset takes more than 16 bits, and goes in the smallest blocks.
    for (const auto& [size, slots] :
         { std::pair(200, 40), { 200, 350 }, { least_block_bytes, 80 } }) {
        queue.write_pdu(bytes(100)); // It is no part of the file.
        for (int step = 0; step < slots; ++step) {
            write(2000);
            run_slot(size, 15);
        }
        offsets.push_back(offset.value_or(sent.size()));
        BOOST_REQUIRE(!received.empty());
        BOOST_REQUIRE(offsets.back() + received.size() <= sent.size());
        BOOST_TEST(std::equal(received.begin(), received.end(), &sent[offsets.back()]));
        BOOST_TEST(sender.acknowledged_bytes() <= offsets.back() + received.size());
        restart_base_station(0);
    }
    BOOST_TEST(sender.part_offsets() == offsets);
    BOOST_TEST(offsets.back() > 1 << 16);
}

BOOST_FIXTURE_TEST_CASE(latency_counts_the_outage_when_the_base_station_restarts, wire)
{
    // The first station is gone before its first acknowledgement, the second after it.
    for (const bool has_acknowledged : { false, true }) {
        slot = 5000;
        if (has_acknowledged) {
            write(50);
            drain();
        }
        write(50);
        run_slot(100, 15, false, true);
        restart_base_station(300);
        drain();
        BOOST_TEST(most_latency == 1 + 300 + 1);
    }
}

BOOST_AUTO_TEST_CASE(a_stamp_of_an_earlier_base_station_counts_from_slot_0)
{
    bytes block(session_bytes);
    put_number(block, 1, field_bytes);
    put_number(block, 20, field_bytes);
    put_number(block, 70, stamp_bytes);
    block.resize(block.size() + 10);
    set_session(block, 1);
    const delivery got = reassembler().add(block, 4);
    BOOST_TEST(got.records.at(0).latency_slots == 5);
    BOOST_TEST(!got.offset);
}

BOOST_AUTO_TEST_CASE(after_an_outage_only_the_pdus_that_are_old_are_dropped)
{
    double host = 0;
    send_queue queue(100, 10, [&] { return host; });
    queue.start_slot(50, 50);
    for (const int came : { 51, 139, 143 }) {
        host = came;
        queue.write_pdu(bytes(came));
    }
    host = 150;
    queue.start_slot(150, 150);
    BOOST_TEST(queue.dropped_pdus() == 2);
    const send_queue::record left = queue.take_record(0);
    BOOST_TEST(left.data.size() == 143);
    BOOST_TEST(queue.stamp_of(left.queued_at) == 143);

    // A simulation that is slower than the air ages no PDU.
    queue.write_pdu({});
    host = 1e6;
    queue.start_slot(151, 151);
    BOOST_TEST(queue.stamp_of(queue.take_record(0).queued_at) == 151);
}

BOOST_AUTO_TEST_CASE(pdus_that_wait_too_long_or_find_no_room_are_counted)
{
    send_queue queue(100, 10, [] { return 0; });
    queue.start_slot(50, 50);
    for (int count = 0; count < 20; ++count)
        queue.write_pdu(bytes(max_pdu_bytes));
    BOOST_TEST(queue.dropped_pdus() == 5);
    BOOST_CHECK_THROW(queue.write_pdu(bytes(max_pdu_bytes + 1)), std::invalid_argument);
    queue.start_slot(51, 51);
    queue.start_slot(61, 61);
    BOOST_TEST(queue.dropped_pdus() == 5);
    queue.start_slot(62, 62);
    BOOST_TEST(queue.dropped_pdus() == 20);
    BOOST_TEST(queue.empty());
}

BOOST_AUTO_TEST_CASE(offsets_wrap_and_nonsense_delivers_nothing_twice)
{
    reassembler stream;
    constexpr std::size_t length = 50000;
    const auto block_at = [](std::uint64_t offset, std::uint8_t value) {
        bytes block(session_bytes);
        put_number(block, 2 * (offset % offset_modulus) + 1, field_bytes);
        put_number(block, 2 * length, field_bytes);
        block.resize(block.size() + stamp_bytes + length, value);
        set_session(block, 1);
        return block;
    };
    constexpr std::size_t step = record_header_bytes + length;
    for (std::uint64_t offset = 0; offset < 2 * offset_modulus; offset += 2 * step) {
        BOOST_TEST(stream.add(block_at(offset + step, 2), 0).records.empty());
        bytes wrong = block_at(offset, 1);
        wrong[100 + offset % 1000] ^= 4;
        BOOST_TEST(stream.add(wrong, 0).records.empty());
        const auto records = stream.add(block_at(offset, 1), 0).records;
        BOOST_REQUIRE(records.size() == 2);
        BOOST_TEST(
            (records[0].data == bytes(length, 1) && records[1].data == bytes(length, 2)));
        BOOST_TEST(stream.add(block_at(offset, 3), 0).records.empty());
    }
    BOOST_CHECK_THROW(stream.add(bytes(1), 0), std::invalid_argument);
    BOOST_CHECK_THROW(stream.add(bytes(100, 0x7e), 0), std::invalid_argument);
}
