// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/adc_bank.h"

#include "kernels/flush_to_zero.h"
#include "kernels/gaussian.h"
#include "kernels/quantize.h"
#include "model/hardware.h"
#include "model/quantizer_table.h"

#include <gnuradio/aradc/limits.h>

#include <algorithm>
#include <array>
#include <cfloat>
#include <stdexcept>
#include <utility>

namespace gr::aradc::model {

namespace {

//! Keeps the converters' noise apart from other sequences of the same seed.
constexpr std::uint64_t noise_stream = 0x6164635f62616e6b;
constexpr std::uint64_t input_noise_stream = 0x6164635f656e6f62;

//! A measured level stops here, so that every output stays finite.
constexpr double largest_level = 1e36;

void subtract(const std::complex<float>* in,
              const std::vector<std::complex<float>>& offsets,
              std::complex<float>* out,
              int count)
{
    const kernels::flush_to_zero flushing;
    const std::size_t width = 2 * offsets.size();
    const auto* x = reinterpret_cast<const float*>(in);
    const auto* offset = reinterpret_cast<const float*>(offsets.data());
    auto* y = reinterpret_cast<float*>(out);
    for (int item = 0; item < count; ++item, x += width, y += width)
        for (std::size_t rail = 0; rail < width; ++rail)
            y[rail] = x[rail] - offset[rail];
}

/*!
 * y = (1 - zeta) x + w, where w has the power zeta (1 - zeta) E|x|^2. The settings stand
 * rail by rail for a row of whole items, so that the compiler can vectorise the loop.
 */
struct noise_model {
    explicit noise_model(int chains)
        : gain(2 * chains * (31 / chains + 1)), noise_rms(gain), limit(gain)
    {
    }

    //! Up to one row. \p noise has unit power.
    void apply(const std::complex<float>* in,
               const std::complex<float>* noise,
               std::complex<float>* out,
               int values,
               std::uint32_t* beyond_limit) const
    {
        const auto* x = reinterpret_cast<const float*>(in);
        const auto* w = reinterpret_cast<const float*>(noise);
        auto* y = reinterpret_cast<float*>(out);
        for (int i = 0; i < 2 * values; ++i) {
            const float magnitude = std::abs(x[i]),
                        clipped = std::copysign(limit[i], x[i]);
            beyond_limit[i] += magnitude > limit[i];
            const float unless_finite = magnitude == HUGE_VALF ? clipped : 0;
            y[i] = magnitude < HUGE_VALF ? x[i] : unless_finite;
        }
        for (int i = 0; i < 2 * values; ++i)
            y[i] = gain[i] * y[i] + noise_rms[i] * w[i];
    }

    std::vector<float> gain, noise_rms, limit;
};

//! What one thread writes to while it converts.
struct workspace {
    //! Keeps the next thread's counts off the cache line of these.
    static constexpr int padding = 16;

    workspace(int chains, std::size_t row_rails)
        : clipped(chains + padding),
          beyond_limit(row_rails + padding),
          drawn(16 * row_rails)
    {
    }

    std::vector<std::uint64_t> clipped;
    std::vector<std::uint32_t> beyond_limit; //!< per rail of the noise model's row
    std::vector<std::complex<float>> drawn;
};

} // namespace

struct adc_bank::state {
    struct converter {
        kernels::stream_quantizer::level_set levels;
        double full_scale = 0; //!< in standard deviations of a rail
        double zeta = 0;
        double noise_share = 0; //!< of its input's power
        bool on = true;
    };

    //! The quantizers of one kind. A set without cells has yet to be used.
    struct family {
        family(int chains, int threads) : quantizer(chains, threads) {}

        kernels::stream_quantizer quantizer;
        std::array<kernels::stream_quantizer::level_set, max_adc_bits> sets;
    };

    state(int chains, std::uint64_t seed, int threads)
        : chains(chains),
          converters(chains),
          rms(chains, 1),
          whole(chains),
          part(chains),
          offsets(chains),
          families{ family(chains, threads), family(chains, threads) },
          noise(seed, noise_stream),
          model(chains),
          input_noise(seed, input_noise_stream),
          input_noise_rms(model.gain.size()),
          workspaces(threads, workspace(chains, model.gain.size()))
    {
    }

    family& in_use() { return families[kind == quantizer_kind::uniform]; }

    void rescale()
    {
        for (int s = 0; s < chains; ++s) {
            converter& c = converters[s];
            double level = c.on ? rms[s] : 0;
            if (has_input_noise) {
                for (std::size_t real = 2 * s; real < input_noise_rms.size();
                     real += 2 * chains)
                    std::fill_n(&input_noise_rms[real],
                                2,
                                float(level * std::sqrt(c.noise_share)));
                level = std::min(level * std::sqrt(1 + c.noise_share), largest_level);
            }
            const double sigma = level * std::sqrt(0.5);
            const auto limit = c.on ? float(sigma * c.full_scale) : FLT_MAX;
            if (kind != quantizer_kind::additive_noise) {
                in_use().quantizer.set_lane(s, c.levels, sigma, limit);
                continue;
            }
            for (std::size_t real = 2 * s; real < model.gain.size(); real += 2 * chains) {
                std::fill_n(&model.limit[real], 2, limit);
                std::fill_n(&model.gain[real], 2, sigma > 0 ? float(1 - c.zeta) : 0);
                std::fill_n(&model.noise_rms[real],
                            2,
                            float(level * std::sqrt(c.zeta * (1 - c.zeta))));
            }
        }
    }

    //! Calls use(first value, its noise, values) for each row of \p count items.
    template <typename Use>
    void draw_rows(const kernels::gaussian_sequence& source,
                   int count,
                   int offset,
                   workspace& own,
                   Use use) const
    {
        const kernels::flush_to_zero flushing;
        auto& drawn = own.drawn;
        const int row = int(model.gain.size()) / 2, block = int(drawn.size());
        const std::int64_t values = std::int64_t(count) * chains;
        for (std::int64_t first = 0; first < values; first += block) {
            const int size = int(std::min<std::int64_t>(block, values - first));
            source.fill(drawn.data(), (position + offset) * chains + first, size, 1);
            for (int at = 0; at < size; at += row)
                use(first + at, &drawn[at], std::min(row, size - at));
        }
    }

    void add_input_noise(const std::complex<float>* in,
                         std::complex<float>* out,
                         int count,
                         int offset,
                         workspace& own) const
    {
        draw_rows(
            input_noise, count, offset, own, [&](auto first, auto* drawn, int size) {
                const auto* x = reinterpret_cast<const float*>(in + first);
                const auto* w = reinterpret_cast<const float*>(drawn);
                auto* y = reinterpret_cast<float*>(out + first);
                for (int i = 0; i < 2 * size; ++i)
                    y[i] = x[i] + input_noise_rms[i] * w[i];
            });
    }

    void add_noise(const std::complex<float>* in,
                   std::complex<float>* out,
                   int count,
                   int offset,
                   workspace& own) const
    {
        draw_rows(noise, count, offset, own, [&](auto first, auto* drawn, int size) {
            model.apply(in + first, drawn, out + first, size, own.beyond_limit.data());
        });
        for (std::size_t rail = 0; rail < model.gain.size(); ++rail)
            own.clipped[rail / 2 % chains] += std::exchange(own.beyond_limit[rail], 0);
    }

    const int chains;
    quantizer_kind kind = quantizer_kind::lloyd_max;
    std::vector<converter> converters;
    std::vector<float> rms;
    moments whole, part;
    std::vector<std::complex<float>> offsets;
    bool has_offsets = false;
    double least_distortion = 1; //!< of any chain, against its input's power

    std::array<family, 2> families;

    kernels::gaussian_sequence noise;
    noise_model model;
    kernels::gaussian_sequence input_noise;
    std::vector<float> input_noise_rms; //!< per rail of the noise model's row
    bool has_input_noise = false;
    std::vector<workspace> workspaces;
    std::uint64_t position = 0; //!< items converted so far
};

adc_bank::adc_bank(int chains, std::uint64_t seed, int threads)
    : d_state(std::make_unique<state>(
          in_range("chains", chains, 1, max_antennas), seed, threads))
{
    configure(
        std::vector<int>(chains, 1), quantizer_kind::lloyd_max, distortion_model::exact);
}

adc_bank::~adc_bank() = default;

void adc_bank::configure(const std::vector<int>& bits,
                         quantizer_kind kind,
                         distortion_model distortion,
                         const std::vector<double>& adc_enob)
{
    state& bank = *d_state;
    if (int(bits.size()) != bank.chains)
        throw std::invalid_argument("bits must have one entry for each chain");
    for (const int depth : bits)
        in_range("bits",
                 depth,
                 0,
                 max_adc_bits); // a bad depth throws before anything has changed

    bank.kind = kind;
    bank.least_distortion = 1;
    bank.has_input_noise = false;
    for (int s = 0; s < bank.chains; ++s) {
        const int depth = std::max(bits[s], 1);
        const quantizer_table& table = table_of(kind, depth);
        auto& levels = bank.in_use().sets[depth - 1];
        if (levels.cells == 0)
            levels = bank.in_use().quantizer.add_levels(table.levels);
        state::converter& c = bank.converters[s];
        c.on = bits[s] > 0;
        c.levels = levels;
        c.noise_share = converter_noise(adc_enob, bits[s]);
        bank.has_input_noise |= c.noise_share > 0;
        c.full_scale = 2 * table.levels.back() - table.thresholds.back();
        c.zeta = distortion == distortion_model::paper ? paper_distortion(depth)
                                                       : table.distortion;
        bank.least_distortion =
            std::min({ bank.least_distortion, c.zeta, table.distortion });
    }
    bank.rescale();
}

void adc_bank::set_levels(const std::vector<float>& rms)
{
    if (int(rms.size()) != d_state->chains)
        throw std::invalid_argument("levels must have one entry for each chain");
    if (!std::all_of(
            rms.begin(), rms.end(), [](float x) { return x >= 0 && std::isfinite(x); }))
        throw std::invalid_argument("levels must be finite and not negative");
    d_state->rms = rms;
    d_state->rescale();
}

int adc_bank::part_items() const
{
    // 32 KiB of them, which stay in the first-level cache, in whole vectors of any width.
    return std::max(64 / d_state->chains, 1) * 64;
}

void adc_bank::set_offsets(const std::vector<std::complex<float>>& offsets)
{
    d_state->offsets = offsets;
    d_state->has_offsets =
        std::count(offsets.begin(), offsets.end(), 0.0f) < d_state->chains;
}

const moments& adc_bank::measure(const std::complex<float>* in,
                                 int count,
                                 const moments* parts,
                                 int known)
{
    state& bank = *d_state;
    bank.whole.clear();
    for (int part = 0; part < known; ++part)
        bank.whole.add(parts[part]);
    while (bank.whole.count < count) {
        bank.part.clear();
        bank.part.add(in + std::ptrdiff_t(bank.whole.count) * bank.chains,
                      std::min(part_items(), count - bank.whole.count));
        bank.whole.add(bank.part);
    }
    bank.whole.leave_out_non_finite(in);
    return bank.whole;
}

float adc_bank::measured_level(int chain) const
{
    const double power = d_state->whole.power(chain, d_state->offsets[chain]);
    return float(std::min(std::sqrt(power), largest_level));
}

void adc_bank::measure_levels(const std::complex<float>* in, int count)
{
    measure(in, count);
    for (int s = 0; s < d_state->chains; ++s)
        d_state->rms[s] = measured_level(s);
    d_state->rescale();
}

double adc_bank::negligible_error(const moments& part) const
{
    double weakest = HUGE_VAL;
    for (int s = 0; s < d_state->chains; ++s)
        if (d_state->converters[s].on)
            weakest = std::min(weakest, part.power(s, part.mean(s)));
    return 0.1 * d_state->least_distortion * weakest * part.count;
}

const std::vector<float>& adc_bank::levels() const { return d_state->rms; }

void adc_bank::convert(const std::complex<float>* in, std::complex<float>* out, int count)
{
    const std::ptrdiff_t chains = d_state->chains;
    const int most =
        d_state->has_offsets || d_state->has_input_noise ? part_items() : count;
    for (int first = 0; first < count; first += most)
        convert_part(in + first * chains,
                     out + first * chains,
                     std::min(most, count - first),
                     first,
                     0);
    advance(count);
}

void adc_bank::convert_part(const std::complex<float>* in,
                            std::complex<float>* out,
                            int count,
                            int offset,
                            int thread)
{
    state& bank = *d_state;
    workspace& own = bank.workspaces[thread];
    if (bank.has_offsets) {
        subtract(in, bank.offsets, out, count);
        in = out;
    }
    if (bank.has_input_noise) {
        bank.add_input_noise(in, out, count, offset, own);
        in = out;
    }
    if (bank.kind == quantizer_kind::additive_noise)
        bank.add_noise(in, out, count, offset, own);
    else
        bank.in_use().quantizer.apply(in, out, count, own.clipped.data(), thread);
}

void adc_bank::advance(int count) { d_state->position += count; }

std::vector<std::uint64_t> adc_bank::clipped() const
{
    std::vector<std::uint64_t> total(d_state->chains);
    for (const workspace& each : d_state->workspaces)
        for (std::size_t s = 0; s < total.size(); ++s)
            total[s] += each.clipped[s];
    return total;
}

} // namespace gr::aradc::model
