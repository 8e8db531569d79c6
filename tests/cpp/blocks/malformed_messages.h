// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/messages.h>

#include "blocks/base/changes.h"

#include <cstring>
#include <limits>

//! Good messages, corrupted as a string of bytes directs: for the seeded test and the
//! fuzzer.
namespace gr::aradc::test {

class byte_reader
{
public:
    byte_reader(const std::uint8_t* data, std::size_t size)
        : d_next(data), d_end(data + size)
    {
    }

    //! From 0 to count - 1; 0 once the bytes are used up.
    int choice(int count) { return d_next < d_end ? *d_next++ % count : 0; }

    double number()
    {
        using limits = std::numeric_limits<double>;
        constexpr double edges[] = { 0,
                                     -1,
                                     0.5,
                                     13,
                                     2147483648.0,
                                     -2147483649.0,
                                     1e300,
                                     limits::denorm_min(),
                                     limits::infinity(),
                                     limits::quiet_NaN() };
        return choice(2) == 0 ? choice(9) : edges[choice(std::size(edges))];
    }

private:
    const std::uint8_t* d_next;
    const std::uint8_t* d_end;
};

inline pmt::pmt_t any_value(byte_reader& bytes, int depth = 0)
{
    const std::size_t length = bytes.choice(14);
    switch (bytes.choice(depth < 3 ? 15 : 12)) {
    case 0:
        return pmt::from_long(bytes.choice(20) - 2);
    case 1:
        return pmt::from_long(std::numeric_limits<long>::min() + bytes.choice(2));
    case 2:
        return pmt::from_uint64(-std::uint64_t(bytes.choice(3)));
    case 3:
        return pmt::from_double(bytes.number());
    case 4:
        return pmt::from_complex(bytes.number(), 1);
    case 5:
        return pmt::intern(bytes.choice(2) == 0 ? "uniform" : "{} %s");
    case 6:
        return pmt::from_bool(bytes.choice(2) == 0);
    case 7:
        return pmt::PMT_NIL;
    case 8:
        return pmt::make_f64vector(length, bytes.number());
    case 9:
        return pmt::make_s32vector(length, bytes.choice(16) - 1);
    case 10:
        return pmt::make_c64vector(length, bytes.number());
    case 11:
        return pmt::make_u8vector(length, bytes.choice(256));
    case 12:
        return pmt::make_vector(length, any_value(bytes, depth + 1));
    case 13:
        return pmt::make_tuple(any_value(bytes, depth + 1));
    default: {
        const pmt::pmt_t first = any_value(bytes, depth + 1);
        return pmt::cons(first, any_value(bytes, depth + 1));
    }
    }
}

constexpr block_sizes small{ 4, 3, 2 };

inline pmt::pmt_t good_message(int kind)
{
    allocation given =
        startup_allocation(small.antennas, small.chains, small.candidates, 3);
    given.slot = 5;
    given.users = { 1 };
    given.power_fraction = { 0, 1 };
    given.max_power_dbm = { 10, 10 };
    given.weights = complex_matrix(small.chains, 1, 1.0);
    given.digital_combiner = complex_matrix(small.chains, small.chains, 1.0);
    given.sinr_db = { 3 };
    given.bits_per_symbol = { 2 };
    const pmt::pmt_t messages[] = {
        to_pmt(given),
        to_pmt(csi{ 5, complex_matrix(small.antennas, small.candidates, 1.0), -90 }),
        to_pmt(segment{ 100, given.phases.values(), given.bits }),
        to_pmt(test_signal{ 1, modulation_kind::qpsk, 100 }),
        keep_message(5)
    };
    return messages[kind % std::size(messages)];
}

inline pmt::pmt_t malformed_message(byte_reader& bytes)
{
    pmt::pmt_t message = good_message(bytes.choice(5));
    for (int edits = 1 + bytes.choice(3); edits > 0 && !pmt::is_null(message); --edits) {
        const pmt::pmt_t key =
            pmt::car(pmt::nth(bytes.choice(int(pmt::length(message))), message));
        const int edit = bytes.choice(16);
        if (edit == 15)
            return any_value(bytes);
        if (edit == 14)
            return pmt::cons(pmt::car(message), any_value(bytes));
        message = edit < 3 ? pmt::dict_delete(message, key)
                           : pmt::dict_add(message, key, any_value(bytes));
    }
    return message;
}

/*!
 * Gives \p message to every decoder, and returns how many took it. A refusal is a
 * std::invalid_argument; any other exception is a fault, and so is a result that is unfit
 * for use or changes when it is sent again.
 */
inline int decode_every_way(const pmt::pmt_t& message)
{
    const auto expect = [](bool holds) {
        if (!holds)
            throw std::logic_error("a decoder took what it should have refused");
    };
    int taken = 0;
    const auto attempt = [&](auto decode) {
        try {
            decode();
            ++taken;
        } catch (const std::invalid_argument&) {
            return;
        }
    };
    slot_of(message);
    attempt([&] {
        const csi state = csi_from_pmt(message);
        for (const auto value : state.channel.values())
            expect(std::isfinite(std::abs(value)));
        expect(std::isfinite(state.noise_power_dbm));
    });
    for (const char* key :
         { "allocation", "segment", "transmitter", "slot", "phases", "bits" })
        attempt([&] {
            gr::tag_t tag;
            tag.key = pmt::intern(key);
            tag.value = message;
            changes here;
            here.read(tag, small);
            expect(here.bits.empty() || int(here.bits.size()) == small.chains);
            if (!here.allocation)
                return;
            const pmt::pmt_t again = to_pmt(*here.allocation);
            expect(here.allocation->weights.cols() == int(here.allocation->users.size()));
            expect(pmt::serialize_str(again) ==
                   pmt::serialize_str(to_pmt(allocation_from_pmt(again))));
        });
    return taken;
}

} // namespace gr::aradc::test
