// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/user/terminal.h"

#include <gnuradio/aradc/limits.h>

#include "model/split_mix.h"
#include "phy/payload.h"
#include "phy/symbols.h"

#include <chrono>
#include <cmath>

namespace gr::aradc::mac {

terminal::terminal(const ofdm_frame& frame,
                   const mac_settings& settings,
                   int user,
                   std::uint64_t session,
                   bool is_remote)
    : d_frame(frame),
      d_settings(settings),
      d_user(in_range("user", user, 0, frame.candidates() - 1)),
      d_is_remote(is_remote),
      // It holds what the fullest slot can carry: a byte a symbol, in 256-QAM.
      d_queue(frame.data_length(1), 0, {}),
      d_sender(session, is_remote),
      d_output(frame)
{
    set_sample_rate(settings.sample_rate);
}

void terminal::set_sample_rate(double sample_rate)
{
    if (in_range("sample_rate", sample_rate, 1e-3, 1e12) == d_sample_rate)
        return;
    d_sample_rate = sample_rate;
    const double slots_per_s = sample_rate / d_frame.slot_length();
    const double timeout_ms =
        in_range("pdu_timeout_ms", d_settings.pdu_timeout_ms, 0.0, 1e12);
    d_queue.set_clock(timeout_ms * slots_per_s / 1e3, [=] {
        const auto now = std::chrono::steady_clock::now().time_since_epoch();
        return std::chrono::duration<double>(now).count() * slots_per_s;
    });
}

int terminal::send(const grant& granted,
                   std::int64_t start,
                   float gain,
                   phy::slot_modulator& modulator)
{
    const bool coded = d_settings.code != code_kind::none;
    if (coded) {
        if (granted.slot < d_queue.slot())
            d_sender.on_earlier_slot();
        const double begin = double(start) - granted.correction.timing_advance;
        d_queue.start_slot(granted.slot,
                           d_is_remote ? begin / d_frame.slot_length()
                                       : double(granted.slot));
        d_sender.on_acknowledgement(granted.acknowledged);
        if (!d_settings.payload)
            queue_test_bytes();
    }
    if (coded && is_idle())
        d_sounding_since.reset();
    else
        d_sounding_since =
            std::min(d_sounding_since.value_or(granted.slot), granted.slot);

    const float amplitude = gain * float(std::pow(10, granted.max_power_dbm / 20));
    if (granted.ranging && d_sounding_since &&
        *d_sounding_since <= granted.ranging->missed_slot) {
        d_output.add(
            modulator.range(granted.slot, { d_user, granted.ranging->start }, amplitude),
            start,
            granted.correction);
        return 0;
    }
    const int count = granted.lane < 0 ? 0 : map(granted);
    d_output.add(
        modulator.modulate({ granted.slot,
                             d_user,
                             amplitude,
                             d_sounding_since.has_value(),
                             granted.lane,
                             granted.lanes,
                             amplitude * float(std::sqrt(granted.power_fraction)),
                             d_symbols.data() }),
        start,
        granted.correction);
    return count;
}

//! Fills d_symbols, and returns the bytes that they carry.
int terminal::map(const grant& granted)
{
    const int length = d_frame.data_length(granted.slot);
    const int bits = granted.bits_per_symbol;
    const auto seed = std::uint64_t(d_settings.seed);
    d_symbols.resize(length);

    if (granted.block) {
        d_sender.block(*granted.block, d_queue)
            .modulate(transmission_of(*granted.block, d_user, length, bits),
                      d_symbols.data());
        return granted.block->bytes;
    }
    if (!d_settings.payload) {
        phy::test_symbols(seed, d_user, granted.slot, 0, length, bits, d_symbols.data());
        return 0;
    }
    const phy::payload_code code{ seed, d_user, granted.slot, bits };
    const bytes payload = d_queue.take_bytes(code.bytes_in(length));
    code.encode(payload.data(), int(payload.size()), d_symbols.data(), length);
    return int(payload.size());
}

void terminal::queue_test_bytes()
{
    const std::uint64_t key = split_mix(d_settings.seed, d_user);
    std::vector<std::uint64_t> words(d_queue.room() / sizeof(std::uint64_t));
    for (std::uint64_t& word : words)
        word = split_mix(key, d_test_words++);
    d_queue.write(reinterpret_cast<const std::uint8_t*>(words.data()),
                  words.size() * sizeof(std::uint64_t));
}

} // namespace gr::aradc::mac
