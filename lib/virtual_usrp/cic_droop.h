// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::aradc::usrp {

/*!
 * \brief What a rate converter does to the band when its half-band filters are left out.
 *
 * An odd ratio leaves the CIC filter of fourth order alone (ddc_block_control.cpp). Taken
 * at the host's rate, its response is a cubic B-spline: 1, 4, 1.
 */
class cic_droop
{
public:
    explicit cic_droop(int channels) : d_before(channels), d_last(channels) {}

    void apply(std::complex<float>* items, int count)
    {
        for (int i = 0; i < count; ++i) {
            for (std::size_t channel = 0; channel < d_last.size(); ++channel, ++items) {
                const std::complex<float> given = *items;
                *items = (d_before[channel] + 4.0F * d_last[channel] + given) / 6.0F;
                d_before[channel] = d_last[channel];
                d_last[channel] = given;
            }
        }
    }

private:
    std::vector<std::complex<float>> d_before;
    std::vector<std::complex<float>> d_last;
};

} // namespace gr::aradc::usrp
