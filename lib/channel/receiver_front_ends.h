// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/impairments.h>
#include <gnuradio/aradc/matrix.h>

#include "kernels/gaussian.h"
#include "kernels/stream_product.h"
#include "model/frequency_shifter.h"

namespace gr::aradc::channel {

/*!
 * \brief The faults of direct-conversion receivers that share an oscillator, in the order
 * in which they arise: its phase noise, each mixer's IQ image, then DC and spurs.
 */
class receiver_front_ends
{
public:
    //! Throws std::invalid_argument for a setting out of range.
    receiver_front_ends(int channels, int seed, const impairment_settings& settings);

    //! In place. The result does not depend on how the stream is cut.
    void apply(std::complex<float>* items, int count);

    //! For each spur, its amplitude in every channel.
    std::vector<std::vector<std::complex<double>>> spurs() const;

private:
    void add_phase_noise(std::complex<float>* items, int count);
    void add_images(std::complex<float>* items, int count) const;
    void add_tones(std::complex<float>* items, int count);

    const int d_channels;
    const int d_spurs;

    const double d_phase_rms;
    double d_phase_memory = 0; //!< the correlation of one sample's phase with the next's
    double d_phase = 0;        //!< in units of d_phase_rms
    kernels::gaussian_sequence d_phase_draws;
    std::uint64_t d_position = 0;

    std::vector<std::complex<float>> d_images;

    // The spurs, and after them DC as a tone of no frequency.
    std::vector<model::frequency_shifter> d_tones;
    std::vector<std::complex<float>> d_tone_gains; //!< tones x channels, conjugated
    kernels::stream_product d_tone_sum;
    std::vector<std::complex<float>> d_tone_items;
};

} // namespace gr::aradc::channel
