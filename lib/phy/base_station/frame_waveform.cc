// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/preamble_detector.h"
#include "phy/base_station/waveform.h"
#include "phy/pilots.h"

namespace gr::aradc::phy {
namespace {

class frame_waveform : public waveform
{
public:
    explicit frame_waveform(const ofdm_frame& frame)
        : d_frame(frame), d_preamble(frame), d_ranging(frame)
    {
    }

    slot_samples make_samples() const override
    {
        return { d_frame.chains(), d_preamble.history(), d_frame.slot_length() };
    }

    std::optional<slot_timing>
    track(const slot_samples& samples, const chain_set& chains, bool in_lock) override
    {
        d_preamble.use_chains(chains.numbers);
        const int number = int(samples.number % slot_numbers);
        return timing(samples, d_preamble.track(samples.data(), number, in_lock));
    }

    std::optional<slot_timing> search(const slot_samples& samples,
                                      const chain_set& chains) override
    {
        d_preamble.use_chains(chains.numbers);
        return timing(samples, d_preamble.search(samples.data()));
    }

    ranging_detector::outcome find_ranging(const slot_samples& samples,
                                           const chain_set& chains,
                                           const ranging_request& request) override
    {
        return d_ranging.find(samples.data(), chains.numbers, samples.number, request);
    }

    resource_grid grid(const slot_samples& samples,
                       const allocation& given,
                       const chain_set& chains,
                       int window,
                       const noise_estimate& noise) const override
    {
        return { d_frame,
                 samples.number,
                 given,
                 chains,
                 samples.data(),
                 window,
                 noise,
                 d_frame.pilot_positions(samples.number),
                 d_frame.data_positions(samples.number) };
    }

private:
    std::optional<slot_timing> timing(const slot_samples& samples,
                                      const std::optional<arrival>& found) const
    {
        if (!found)
            return std::nullopt;
        // The window puts the paths in the middle of the prefix, but cannot leave its
        // symbol, at whose edges the phases may switch.
        const int prefix = d_frame.settings().prefix;
        const int window = (prefix + found->first + found->last + 1) / 2;
        const int half = slot_numbers / 2;
        const int slots_late =
            int((samples.number + slot_numbers + half - found->number) % slot_numbers) -
            half;
        return slot_timing{ std::clamp(window, 0, prefix),
                            window >= 0 && window <= prefix,
                            4 * std::abs(found->middle()) <= prefix,
                            found->middle() +
                                std::int64_t(slots_late) * d_frame.slot_length() };
    }

    const ofdm_frame d_frame;
    preamble_detector d_preamble;
    ranging_detector d_ranging;
};

} // namespace

std::unique_ptr<waveform> make_frame_waveform(const ofdm_frame& frame)
{
    return std::make_unique<frame_waveform>(frame);
}

} // namespace gr::aradc::phy
