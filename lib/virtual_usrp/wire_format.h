// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::aradc::usrp {

/*!
 * \brief The channels of a streamer, and the conversion to and from the host's buffers.
 *
 * Both ways a sample passes through sc16, so it is rounded and clipped as on a radio.
 */
struct wire_format {
    std::vector<std::size_t> channels;
    bool host_is_sc16 = false;

    //! Copies one channel, whose samples are \p stride apart, to host[offset] onwards.
    void to_host(const std::complex<float>* from,
                 int stride,
                 void* host,
                 std::size_t offset,
                 int count) const
    {
        for (int i = 0; i < count; ++i) {
            const float real = digitise(from[i * stride].real());
            const float imag = digitise(from[i * stride].imag());
            if (host_is_sc16)
                static_cast<sc16*>(host)[offset + i] = { std::int16_t(real),
                                                         std::int16_t(imag) };
            else
                static_cast<fc32*>(host)[offset + i] =
                    fc32(real, imag) * (1 / full_scale);
        }
    }

    std::complex<float> from_host(const void* host, std::size_t index) const
    {
        if (host_is_sc16) {
            const sc16 value = static_cast<const sc16*>(host)[index];
            return fc32(value.real(), value.imag()) * (1 / full_scale);
        }
        const fc32 value = static_cast<const fc32*>(host)[index];
        return fc32(digitise(value.real()), digitise(value.imag())) * (1 / full_scale);
    }

private:
    using sc16 = std::complex<std::int16_t>;
    using fc32 = std::complex<float>;
    static constexpr float full_scale = 32767;

    static float digitise(float value)
    {
        const float scaled = std::isnan(value) ? 0 : value * full_scale;
        return std::rint(std::clamp(scaled, -full_scale, full_scale));
    }
};

} // namespace gr::aradc::usrp
