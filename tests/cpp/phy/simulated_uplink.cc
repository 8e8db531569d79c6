// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulated_uplink.h"

#include "kernels/gaussian.h"
#include "kernels/stream_product.h"
#include "phy/ofdm_modem.h"
#include "phy/pilots.h"

#include <algorithm>
#include <numeric>

namespace gr::aradc::test {

using phy::sample;

complex_vector plane_wave(int antennas, double sine, double snr_db)
{
    complex_vector gains(antennas);
    for (int antenna = 0; antenna < antennas; ++antenna)
        gains[antenna] = std::polar(std::pow(10, snr_db / 20), M_PI * antenna * sine);
    return gains;
}

complex_vector scattered(int antennas, double snr_db, std::mt19937& engine)
{
    std::normal_distribution<double> rail(0, std::pow(10, snr_db / 20) * M_SQRT1_2);
    complex_vector gains(antennas);
    for (auto& gain : gains)
        gain = { rail(engine), rail(engine) };
    return gains;
}

double energy(const complex_vector& values)
{
    double sum = 0;
    for (const auto value : values)
        sum += std::norm(value);
    return sum;
}

double alignment(const complex_vector& a, const complex_vector& b)
{
    std::complex<double> sum = 0;
    for (std::size_t i = 0; i < a.size(); ++i)
        sum += std::conj(a[i]) * b[i];
    return std::norm(sum) / (energy(a) * energy(b));
}

complex_vector column(const complex_matrix& values, int col)
{
    complex_vector result(values.rows());
    for (int row = 0; row < values.rows(); ++row)
        result[row] = values(row, col);
    return result;
}

simulated_uplink::simulated_uplink(const ofdm_frame& of, int bits, int threads)
    : frame(of),
      given(startup_allocation(of.antennas(), of.chains(), of.candidates(), bits)),
      users(of.candidates()),
      receiver(of, threads, true),
      d_adcs(of.chains(), 0)
{
    given.max_power_dbm.assign(frame.candidates(), 0);
    given.wiring = frame.settings().wiring;
}

void simulated_uplink::schedule(int count)
{
    given.users.resize(count);
    std::iota(given.users.begin(), given.users.end(), 0);
    int chain = 0;
    for (std::size_t index = 0; index < 3; ++index)
        for (const int user : given.users)
            if (index < users[user].paths.size() && chain < frame.chains()) {
                for (int antenna = 0; antenna < frame.antennas(); ++antenna)
                    given.phases(antenna, chain) =
                        std::arg(users[user].paths[index].gains[antenna]);
                ++chain;
            }
}

//! Symbols x subcarriers, for the whole slot.
simulated_uplink::samples simulated_uplink::subcarriers_of(int user)
{
    const int width = frame.settings().subcarriers;
    samples grid(std::size_t(frame.settings().slot_symbols) * width);
    if (users[user].sends_preamble)
        std::copy_n(phy::preamble_values(d_slot, width).data(), 2 * width, grid.data());
    const auto add_pilots = [&](const std::vector<int>& positions, int lanes, int lane) {
        const phy::pilot_grid pilots(int(positions.size()), width, lanes);
        samples values(positions.size() * width);
        for (std::size_t i = 0; i < positions.size(); ++i)
            phy::pilot_values(d_slot, positions[i], width, &values[i * width]);
        for (const auto [symbol, subcarrier] : pilots.of(lane))
            grid[positions[symbol] * width + subcarrier] =
                values[symbol * width + subcarrier] * pilots.amplitude(lane);
    };
    std::vector<int> positions(frame.settings().sounding_symbols);
    for (int first = ofdm_frame::head_symbols;
         users[user].sounds && first < frame.body_start(d_slot);
         first += int(positions.size())) {
        std::iota(positions.begin(), positions.end(), first);
        add_pilots(positions, frame.candidates(), user);
    }
    if (user < int(given.users.size())) {
        add_pilots(frame.pilot_positions(d_slot), int(given.users.size()), user);
        d_sent.emplace_back();
        for (const int symbol : frame.data_positions(d_slot))
            for (int subcarrier = 0; subcarrier < width; ++subcarrier) {
                const auto bits = d_engine();
                d_sent.back().push_back(sample(bits & 1 ? 1 : -1, bits & 2 ? 1 : -1) *
                                        float(M_SQRT1_2));
                if (!data_symbols.empty())
                    d_sent.back().back() = data_symbols[user][d_sent.back().size() - 1];
                grid[symbol * width + subcarrier] = d_sent.back().back();
            }
    }
    return grid;
}

simulated_uplink::samples simulated_uplink::at_antennas(int symbols)
{
    const int length = symbols * frame.symbol_length();
    const double fft_size = frame.settings().fft_size;
    const std::vector<int> frequencies = frame.frequencies();
    int lanes = 1 + int(interferers.size());
    for (const simulated_user& user : users)
        lanes += int(user.paths.size());
    samples waves(std::size_t(length) * lanes);
    samples mix(std::size_t(frame.antennas()) * lanes);
    int lane = 0;
    const auto add_wave =
        [&](const samples& wave, const complex_vector& gains, int delay, double shift) {
            const auto turn = std::polar(1.0, 2 * M_PI * shift / fft_size);
            auto phasor = std::polar(
                1.0, 2 * M_PI * shift / fft_size * double(d_slot) * frame.slot_length());
            for (int time = delay; time < length; ++time, phasor *= turn)
                waves[std::size_t(time) * lanes + lane] =
                    wave[time - delay] * sample(phasor);
            for (int antenna = 0; antenna < frame.antennas(); ++antenna)
                mix[antenna * lanes + lane] = sample(gains[antenna]);
            ++lane;
        };

    phy::ofdm_modem modem(frame);
    samples wave(length);
    samples turns(frequencies.size());
    samples turned(frequencies.size());
    d_sent.clear();
    for (int user = 0; user < frame.candidates(); ++user) {
        if (users[user].paths.empty() && user >= int(given.users.size()))
            continue;
        const samples grid = subcarriers_of(user);
        for (const path& each : users[user].paths) {
            const double whole = std::floor(each.delay);
            for (std::size_t f = 0; f < turns.size(); ++f)
                turns[f] = sample(std::polar(
                    1.0, -2 * M_PI * frequencies[f] * (each.delay - whole) / fft_size));
            for (int symbol = 0; symbol < symbols; ++symbol) {
                std::transform(turns.begin(),
                               turns.end(),
                               &grid[symbol * turns.size()],
                               turned.begin(),
                               std::multiplies<>());
                modem.modulate(
                    turned.data(), 1, &wave[symbol * frame.symbol_length()], 1);
            }
            add_wave(wave, each.gains, int(whole), each.shift);
        }
    }
    for (const interferer& each : interferers) {
        kernels::gaussian_sequence(d_slot, lane + 1).fill(wave.data(), 0, length, 1);
        if (each.tone)
            std::fill(wave.begin(), wave.end(), 1);
        add_wave(wave, each.gains, 0, each.tone.value_or(0));
    }

    samples heard(std::size_t(length) * frame.antennas());
    kernels::stream_product paths(lanes, frame.antennas());
    paths.set_matrix(mix.data(), lanes);
    paths.apply(waves.data(), heard.data(), length);
    for (int time = 0; fault && time < length; ++time)
        fault(&heard[std::size_t(time) * frame.antennas()], time);
    kernels::gaussian_sequence(d_slot, 0).add(heard.data(), 0, heard.size(), 1);
    return heard;
}

void simulated_uplink::receive(int symbols)
{
    const int antennas = frame.antennas();
    const int chains = frame.chains();
    const samples heard = at_antennas(symbols);
    kernels::stream_product combiner(antennas, chains);
    plan.given = std::make_shared<allocation>(given);
    slot.start(d_slot, slot);
    receiver.tracker.begin(given, 0);
    for (const frame_segment& segment : frame.segments(d_slot)) {
        const int count =
            std::min(segment.length, symbols * frame.symbol_length() - segment.start);
        if (count <= 0)
            break;
        const bool sounds = segment.beam_set >= 0;
        const real_matrix phases =
            sounds ? frame.sounding_phases(segment.beam_set) : given.phases;
        samples phasors;
        for (int antenna = 0; antenna < antennas; ++antenna)
            for (int chain = 0; chain < chains; ++chain)
                phasors.push_back(std::polar(
                    float(is_wired(given.wiring, antenna, chain, antennas, chains)),
                    float(phases(antenna, chain))));
        combiner.set_adjoint(phasors.data(), antennas);
        samples combined(std::size_t(count) * chains);
        samples converted(combined.size());
        combiner.apply(
            &heard[std::size_t(segment.start) * antennas], combined.data(), count);
        d_adcs.configure(sounds ? frame.sounding_bits(given.bits) : given.bits,
                         given.quantizer,
                         given.distortion);
        d_adcs.measure_levels(combined.data(), count);
        d_adcs.convert(combined.data(), converted.data(), count);
        slot.append(converted.data(), count);
    }
    head = receiver.tracker.read_head(slot, plan);
}

phy::sounding simulated_uplink::sound()
{
    while (!frame.sounds(d_slot))
        ++d_slot;
    receive(frame.body_start(d_slot));
    ++d_slot;
    return head.sounded;
}

void simulated_uplink::send_head()
{
    receive(frame.settings().slot_symbols);
    ++d_slot;
}

bool simulated_uplink::send()
{
    send_head();
    receiver.bodies.read(slot, plan, head, result);
    receiver.tracker.apply(result);
    return result.status.decoded;
}

namespace {

//! The SINR of the mean of \p error over these subcarriers, or over all.
double
pooled_db(std::vector<int> subcarriers, int all, const std::function<double(int)>& error)
{
    if (subcarriers.empty()) {
        subcarriers.resize(all);
        std::iota(subcarriers.begin(), subcarriers.end(), 0);
    }
    double sum = 0;
    for (const int subcarrier : subcarriers)
        sum += error(subcarrier);
    return 10 * std::log10(double(subcarriers.size()) / sum);
}

} // namespace

double simulated_uplink::measured_sinr_db(int lane, std::vector<int> subcarriers) const
{
    const int width = frame.settings().subcarriers;
    return pooled_db(std::move(subcarriers), width, [&](int subcarrier) {
        double sum = 0;
        for (std::size_t i = subcarrier; i < d_sent[lane].size(); i += width)
            sum += std::norm(result.data.symbols[i * frame.streams() + lane] -
                             d_sent[lane][i]);
        return sum * width / double(d_sent[lane].size());
    });
}

double simulated_uplink::reported_sinr_db(int lane, std::vector<int> subcarriers) const
{
    return pooled_db(
        std::move(subcarriers), frame.settings().subcarriers, [&](int subcarrier) {
            return 1 / result.data.sinr[subcarrier * given.users.size() + lane];
        });
}

} // namespace gr::aradc::test
