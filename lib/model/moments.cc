// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/moments.h"

#include "kernels/correlate.h"

#include <algorithm>
#include <cmath>

namespace gr::aradc::model {

void moments::clear()
{
    count = 0;
    std::fill(sum.begin(), sum.end(), 0);
    std::fill(energy.begin(), energy.end(), 0);
}

void moments::add(const std::complex<float>* in, int items)
{
    kernels::accumulate_moments(in, int(sum.size()), items, sum.data(), energy.data());
    count += items;
}

void moments::add(const moments& others)
{
    for (std::size_t lane = 0; lane < sum.size(); ++lane) {
        sum[lane] += others.sum[lane];
        energy[lane] += others.energy[lane];
    }
    count += others.count;
}

void moments::leave_out_non_finite(const std::complex<float>* in)
{
    const std::size_t width = sum.size();
    for (std::size_t lane = 0; lane < width; ++lane) {
        if (std::isfinite(energy[lane]))
            continue;
        double sums[2] = {}, squares = 0, finite = 0;
        for (std::size_t item = 0; item < std::size_t(count); ++item) {
            const std::complex<float> value = in[item * width + lane];
            for (const int rail : { 0, 1 }) {
                const double x = rail ? value.imag() : value.real();
                if (std::isfinite(x)) {
                    sums[rail] += x;
                    squares += x * x;
                    ++finite;
                }
            }
        }
        const double scale = finite > 0 ? 2 * count / finite : 0;
        sum[lane] = { scale * sums[0], scale * sums[1] };
        energy[lane] = scale * squares;
    }
}

double moments::power(int lane, std::complex<double> centre) const
{
    const std::complex<double> own = mean(lane);
    const double change = std::norm(own - centre) - std::norm(own);
    return std::max(energy[lane] / divisor() + change, 0.0);
}

} // namespace gr::aradc::model
