// SPDX-License-Identifier: GPL-3.0-or-later
//
// Each vector of a wide item is one permutation away from its part of the narrow item.
// What it brings along behind that part, the next vector overwrites.
#include "kernels/lane_subset.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/lane_subset.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {
namespace {

using shuffle = lane_subset::shuffle;

void gather_words(const lane_subset::tables& all, const float* in, float* out, int count)
{
    const floats d;
    const unsigned words = all.wide_words, narrow_words = all.narrow_words;
    const shuffle* shuffles = all.shuffles.data();
    for (; count > 0; --count, in += words, out += narrow_words)
        for (unsigned word = 0; word < words; word += lanes) {
            const shuffle& own = shuffles[word / shuffle::words];
            const unsigned at = word % shuffle::words;
            const vec wide = word + lanes <= words
                                 ? hn::LoadU(d, in + word)
                                 : load_first(in + word, int(words - word));
            hn::StoreU(
                hn::TableLookupLanes(wide, hn::SetTableIndices(d, own.source + at)),
                d,
                out + own.before[at]);
        }
}

void scatter_words(const lane_subset::tables& all, const float* in, float* out, int count)
{
    const floats d;
    const hn::RebindToSigned<floats> di;
    const unsigned words = all.wide_words, narrow_words = all.narrow_words;
    const shuffle* shuffles = all.shuffles.data();
    for (; count > 0; --count, in += narrow_words, out += words)
        for (unsigned word = 0; word < words; word += lanes) {
            const shuffle& own = shuffles[word / shuffle::words];
            const unsigned at = word % shuffle::words;
            const int_vec rank = hn::Load(di, own.rank + at);
            const vec wide = hn::IfThenZeroElse(
                hn::RebindMask(d, hn::Lt(rank, hn::Zero(di))),
                hn::TableLookupLanes(hn::LoadU(d, in + own.before[at]),
                                     hn::IndicesFromVec(d, hn::Max(rank, hn::Zero(di)))));
            if (word + lanes <= words)
                hn::StoreU(wide, d, out + word);
            else
                store_first(wide, int(words - word), out + word);
        }
}

} // namespace

lane_subset::loops subset_loops() { return { lanes, gather_words, scatter_words }; }

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(subset_loops);

lane_subset::lane_subset(int width, int sample_bytes)
    : d_loops(HWY_DYNAMIC_DISPATCH(subset_loops)()),
      d_sample_words(sample_bytes / int(sizeof(float))),
      d_tables{ width * d_sample_words, 0, {} }
{
    d_tables.shuffles.resize((d_tables.wide_words + shuffle::words - 1) / shuffle::words);
}

void lane_subset::set(const std::vector<int>& lanes)
{
    auto next = lanes.begin();
    int taken = 0;
    for (int word = 0; word < d_tables.wide_words; ++word) {
        shuffle& own = d_tables.shuffles[word / shuffle::words];
        const int at = word % shuffle::words, first = at - at % d_loops.vector_words;
        own.before[at] = taken;
        own.rank[at] = -1;
        if (next == lanes.end() || *next != word / d_sample_words)
            continue;
        own.rank[at] = taken++ - own.before[first];
        own.source[first + own.rank[at]] = at - first;
        next += (word + 1) % d_sample_words == 0;
    }
    d_tables.narrow_words = taken;
}

void lane_subset::gather(const void* wide, void* narrow, int count) const
{
    d_loops.gather(
        d_tables, static_cast<const float*>(wide), static_cast<float*>(narrow), count);
}

void lane_subset::scatter(const void* narrow, void* wide, int count) const
{
    d_loops.scatter(
        d_tables, static_cast<const float*>(narrow), static_cast<float*>(wide), count);
}

} // namespace gr::aradc::kernels
#endif
