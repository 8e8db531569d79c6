// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/ldpc.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/ldpc.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

#include <algorithm>
#include <memory>

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {

namespace {

using soft_bits = hn::ScalableTag<std::int8_t>;
using magnitudes = hn::RebindToUnsigned<soft_bits>;
using soft_vec = hn::Vec<soft_bits>;
using magnitude_vec = hn::Vec<magnitudes>;
constexpr int width = int(hn::MaxLanes(soft_bits()));

HWY_INLINE magnitude_vec magnitude_of(soft_vec values)
{
    return hn::BitCast(magnitudes(), hn::Abs(values));
}

//! Whether the magnitude is 127 or 128: one more is then negative.
HWY_INLINE hn::Mask<soft_bits> is_saturated(soft_vec values)
{
    const soft_bits d;
    const magnitude_vec next = hn::Add(magnitude_of(values), hn::Set(magnitudes(), 1));
    return hn::Lt(hn::BitCast(d, next), hn::Zero(d));
}

//! ln(1 + exp(-x)), in the soft bits' steps.
HWY_INLINE magnitude_vec correction(magnitude_vec x)
{
    static_assert(ldpc_steps_per_nat == 6);
    alignas(16) static constexpr std::uint8_t table[16] = { 4, 4, 3, 3, 2, 2, 2, 2,
                                                            1, 1, 1, 1, 1, 1, 1, 0 };
    const magnitudes d;
    const magnitude_vec index = hn::Min(x, hn::Set(d, 15));
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(d, table[hn::GetLane(index)]);
#else
    return hn::TableLookupBytes(hn::LoadDup128(d, table), index);
#endif
}

//! The reliability of the sum of two bits: the lesser of theirs, corrected.
HWY_INLINE magnitude_vec box_plus(magnitude_vec a, magnitude_vec b)
{
    const magnitude_vec low = hn::Min(a, b), high = hn::Max(a, b);
    return hn::SaturatedSub(hn::Add(low, correction(hn::SaturatedAdd(a, b))),
                            correction(hn::Sub(high, low)));
}

/*!
 * The posterior soft bits. A column is kept as its last layer wrote it, and twice over,
 * so that any cyclic shift of it lies in one piece.
 */
class posteriors
{
public:
    posteriors(std::int8_t* storage, int lifting)
        : d_storage(storage), d_lifting(lifting), d_stride(stride(lifting))
    {
    }

    static int stride(int lifting) { return (2 * lifting / width + 2) * width; }

    const std::int8_t* read(circulant edge) const
    {
        const int offset = edge.shift - d_shifts[edge.column];
        return d_storage + edge.column * d_stride + offset + (offset < 0 ? d_lifting : 0);
    }

    //! The caller writes both copies.
    std::int8_t* overwrite(circulant edge)
    {
        d_shifts[edge.column] = edge.shift;
        return d_storage + edge.column * d_stride;
    }

private:
    std::int8_t* d_storage;
    int d_lifting;
    int d_stride;
    int d_shifts[ldpc_max_columns] = {};
};

/*!
 * Updates one layer's checks by the rule of Jones, Valles, Smith and Villasenor,
 * "Approximate-MIN* constraint node updating for LDPC code decoding": the least reliable
 * bit gets the exact message, and the others share one.
 */
void update_layer(const ldpc_layer& layer,
                  int lifting,
                  posteriors& bits,
                  std::int8_t* messages)
{
    const soft_bits d;
    const int degree = int(layer.size()), vectors = (lifting + width - 1) / width;
    const std::int8_t* from[ldpc_max_degree];
    std::int8_t* to[ldpc_max_degree];
    for (int edge = 0; edge < degree; ++edge) {
        from[edge] = bits.read(layer[edge]);
        to[edge] = bits.overwrite(layer[edge]);
    }

    // Between the two passes, the messages are those from the bits to the checks.
    struct {
        magnitude_vec least, others;
        soft_vec parity;
    } checks[ldpc_max_lifting / width];
    for (int v = 0; v < vectors; ++v) {
        std::int8_t* message = messages + v * degree * width;
        soft_vec parity = hn::Zero(d);
        const auto take = [&](int edge) HWY_ATTR {
            const soft_vec incoming =
                hn::SaturatedSub(hn::LoadU(d, from[edge] + v * width),
                                 hn::Load(d, message + edge * width));
            hn::Store(incoming, d, message + edge * width);
            parity = hn::Xor(parity, incoming);
            return magnitude_of(incoming);
        };
        const magnitude_vec first = take(0), second = take(1);
        magnitude_vec least = hn::Min(first, second), others = hn::Max(first, second);
        for (int edge = 2; edge < degree; ++edge) {
            const magnitude_vec magnitude = take(edge);
            others = box_plus(others, hn::Max(least, magnitude));
            least = hn::Min(least, magnitude);
        }
        checks[v] = { least, hn::Min(others, hn::Set(magnitudes(), 127)), parity };
    }

    // Backwards, so that the second copy covers what the last vector spills.
    for (int v = vectors - 1; v >= 0; --v) {
        std::int8_t* message = messages + v * degree * width;
        const auto [least, others, parity] = checks[v];
        const magnitude_vec all = box_plus(others, least);
        for (int edge = 0; edge < degree; ++edge, message += width) {
            const soft_vec incoming = hn::Load(d, message);
            const soft_vec magnitude = hn::BitCast(
                d, hn::IfThenElse(hn::Eq(magnitude_of(incoming), least), others, all));
            const soft_vec outgoing = hn::IfNegativeThenElse(
                hn::Xor(parity, incoming), hn::Neg(magnitude), magnitude);
            const soft_vec posterior = hn::SaturatedAdd(incoming, outgoing);
            // A saturated sum has lost more than this message. Taking the message out
            // of it again would erode the bit, and cost up to 1.7 dB.
            hn::Store(hn::IfThenZeroElse(is_saturated(posterior), outgoing), d, message);
            std::int8_t* column = to[edge] + v * width;
            hn::Store(posterior, d, column);
            hn::StoreU(posterior, d, column + lifting);
        }
    }
}

bool is_satisfied(const ldpc_layer& layer, int lifting, const posteriors& bits)
{
    const soft_bits d;
    const std::int8_t* from[ldpc_max_degree];
    const int degree = int(layer.size());
    for (int edge = 0; edge < degree; ++edge)
        from[edge] = bits.read(layer[edge]);
    for (int i = 0; i < lifting; i += width) {
        soft_vec parity = hn::Zero(d);
        for (int edge = 0; edge < degree; ++edge)
            parity = hn::Xor(parity, hn::LoadU(d, from[edge] + i));
        const auto used = hn::FirstN(d, std::min(width, lifting - i));
        if (!hn::AllFalse(d, hn::And(used, hn::Lt(parity, hn::Zero(d)))))
            return false;
    }
    return true;
}

//! Aligned for vectors, and valid until this thread's next call.
std::int8_t* zeroed_workspace(std::size_t size)
{
    thread_local std::vector<std::int8_t> storage;
    std::size_t space = size + width;
    storage.resize(std::max(storage.size(), space));
    void* start = storage.data();
    return static_cast<std::int8_t*>(
        std::memset(std::align(width, size, start, space), 0, size));
}

} // namespace

int iterate_layers(const std::vector<const ldpc_layer*>& layers,
                   int lifting,
                   int columns,
                   int decided_columns,
                   int max_iterations,
                   std::int8_t* soft)
{
    const int padded = (lifting + width - 1) / width * width;
    const std::size_t posterior_size = columns * posteriors::stride(lifting);
    std::size_t edges = 0;
    for (const ldpc_layer* layer : layers)
        edges += layer->size();
    std::int8_t* const storage = zeroed_workspace(posterior_size + edges * padded);

    posteriors bits(storage, lifting);
    for (int column = 0; column < columns; ++column) {
        std::int8_t* to = bits.overwrite({ column, 0 });
        std::memcpy(to, soft + column * lifting, lifting);
        std::memcpy(to + lifting, to, lifting);
    }

    for (int done = 0; done < max_iterations; ++done) {
        std::int8_t* messages = storage + posterior_size;
        for (const ldpc_layer* layer : layers) {
            update_layer(*layer, lifting, bits, messages);
            messages += layer->size() * padded;
        }

        bool finished = true;
        for (std::size_t i = 0; finished && i < layers.size(); ++i)
            finished = is_satisfied(*layers[i], lifting, bits);
        for (int column = 0; finished && column < decided_columns; ++column)
            finished = !std::memchr(bits.read({ column, 0 }), 0, lifting);
        if (finished) {
            for (int column = 0; column < decided_columns; ++column)
                std::memcpy(soft + column * lifting, bits.read({ column, 0 }), lifting);
            return done + 1;
        }
    }
    return 0;
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(iterate_layers);

int decode_layers(const std::vector<const ldpc_layer*>& layers,
                  int lifting,
                  int columns,
                  int decided_columns,
                  int max_iterations,
                  std::int8_t* soft)
{
    return HWY_DYNAMIC_DISPATCH(iterate_layers)(
        layers, lifting, columns, decided_columns, max_iterations, soft);
}

} // namespace gr::aradc::kernels
#endif
