// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/interpolator.h"

#include <vector>

namespace gr::aradc::model {

/*!
 * \brief Delays a stream by any fraction of a sample, and reads it at another clock rate.
 *
 * Output n is the input at time n - delay(), where the delay starts at zero and the input
 * is zero before its first sample. An output needs the input up to interpolator_ahead
 * samples past its time: push that many zeros at the end of a burst to get all of it.
 * Changes apply from the next output, which does not depend on how the stream is cut.
 */
class resampler
{
public:
    //! Keeps \p history used samples, which is the most that one delay_by() can go back.
    explicit resampler(int history = 0);

    /*!
     * From now on an output takes 1 + ppm / 1e6 input samples, as when the input's clock
     * is that much faster. The delay does not jump. At most 1e4 either way.
     */
    void set_ppm(double ppm);

    /*!
     * Adds \p samples, of either sign, to the delay: evenly over so many \p outputs, or
     * at once. What is left of an earlier change is spread over them too.
     */
    void delay_by(double samples, int outputs = 0);

    //! Of the next output, in input samples.
    double delay() const { return delay_at(d_pulled); }

    void push(const std::complex<float>* in, int count, int stride = 1);

    //! How many more samples must be pushed before \p outputs can be pulled.
    int missing(int outputs) const;

    //! How many outputs can be pulled, up to \p most.
    int available(int most) const;

    //! Throws std::logic_error if input is missing.
    void pull(std::complex<float>* out, int count, int stride = 1);

private:
    double delay_at(std::int64_t output) const;
    sample_time time_of(std::int64_t output) const;
    void rebase();

    int d_history;
    std::vector<std::complex<float>> d_input;
    std::int64_t d_first;           //!< the number of d_input[0]
    std::int64_t d_silent_from = 0; //!< all input from here on is zero
    std::int64_t d_pulled = 0;

    // The delay is a function of the output's number, so no rounding error accumulates.
    std::int64_t d_base = 0; //!< the output at the last change
    double d_base_delay = 0;
    double d_rate_error = 0;
    double d_slew = 0; //!< of the delay in each output, up to d_slew_end
    std::int64_t d_slew_end = 0;
};

} // namespace gr::aradc::model
