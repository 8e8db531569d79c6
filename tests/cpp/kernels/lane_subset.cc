// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/lane_subset.h"
#include "each_instruction_set.h"

#include <numeric>

using namespace gr::aradc::test;
using gr::aradc::kernels::lane_subset;

namespace {

using words = std::vector<std::uint32_t>;

//! The words are NaNs if read as floats, as those of sc16 may be.
void check_moves(lane_subset& subset, int width, int size, const std::vector<int>& lanes)
{
    constexpr int count = 5;
    words wide(count * width * size), expected, restored(wide.size());
    std::iota(wide.begin(), wide.end(), 0x7f800001);
    for (int item = 0; item < count; ++item)
        for (const int lane : lanes)
            for (int word = 0; word < size; ++word) {
                const int at = (item * width + lane) * size + word;
                expected.push_back(restored[at] = wide[at]);
            }

    subset.set(lanes);
    words narrow(expected.size() + lane_subset::padding_bytes / 4, 7);
    subset.gather(wide.data(), narrow.data(), count);
    BOOST_CHECK(std::equal(expected.begin(), expected.end(), narrow.begin()));
    if (size == 2) {
        subset.scatter(narrow.data(), wide.data(), count);
        BOOST_CHECK(wide == restored);
    }
}

} // namespace

BOOST_AUTO_TEST_CASE(a_subset_of_lanes_moves_out_and_back)
{
    on_each_instruction_set([] {
        std::mt19937 engine(1);
        for (int width = 1; width <= 40; ++width)
            for (const int size : { 1, 2 }) {
                lane_subset subset(width, 4 * size);
                for (const unsigned quarters : { 4, 1, 0, 3, 2 }) {
                    std::vector<int> lanes;
                    for (int lane = 0; lane < width; ++lane)
                        if (engine() % 4 < quarters)
                            lanes.push_back(lane);
                    BOOST_TEST_CONTEXT(lanes.size() << " of " << width << " x " << size)
                    check_moves(subset, width, size, lanes);
                }
            }
    });
}
