// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::aradc::kernels {

//! Samples that start on a cache line and share none, so that no vector straddles two.
class aligned_samples
{
public:
    explicit aligned_samples(std::size_t count = 0) { reserve(count); }

    //! Keeps the samples that are there.
    void reserve(std::size_t count)
    {
        if (count > d_lines.size() * line::size)
            d_lines.resize((count + line::size - 1) / line::size);
    }

    std::complex<float>* data()
    {
        return reinterpret_cast<std::complex<float>*>(d_lines.data());
    }

private:
    struct alignas(64) line {
        static constexpr std::size_t size = 8;
        std::complex<float> samples[size];
    };

    std::vector<line> d_lines;
};

} // namespace gr::aradc::kernels
