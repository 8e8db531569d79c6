// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::aradc::kernels {

/*!
 * \brief Moves some lanes of a stream of vectors into a stream of their own, and back.
 *
 * The narrow stream needs room for `padding_bytes` behind its last item. Only the
 * constructor allocates.
 */
class lane_subset
{
public:
    static constexpr int padding_bytes = 64;

    //! \p sample_bytes is 4 or 8, and must be 8 for scatter().
    lane_subset(int width, int sample_bytes);

    //! \p lanes ascend.
    void set(const std::vector<int>& lanes);

    void gather(const void* wide, void* narrow, int count) const;

    //! The other lanes become 0.
    void scatter(const void* narrow, void* wide, int count) const;

    //! For as many neighbouring words of a wide item as the widest vector holds.
    struct alignas(64) shuffle {
        static constexpr int words = 16;
        std::int32_t source[words]; //!< of each narrow word, in its vector
        std::int32_t rank[words];   //!< of each wide word, in its vector; -1 if left out
        std::int32_t before[words]; //!< narrow words ahead of each wide word
    };

    //! All that the inner loops read.
    struct tables {
        int wide_words;
        int narrow_words = 0;
        std::vector<shuffle> shuffles;
    };

    //! Those of one instruction set.
    struct loops {
        int vector_words;
        void (*gather)(const tables& all, const float* in, float* out, int count);
        void (*scatter)(const tables& all, const float* in, float* out, int count);
    };

private:
    const loops d_loops;
    const int d_sample_words;
    tables d_tables;
};

} // namespace gr::aradc::kernels
