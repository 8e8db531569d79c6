// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/ar_adc.h>

#include "blocks/base/controlled_stage.h"
#include "blocks/flat/adc_control.h"
#include "blocks/flat/burst_edges.h"
#include "kernels/aligned_samples.h"

namespace gr::aradc {

//! The arguments of ar_adc::make() that hybrid_receiver has too.
struct adc_arguments {
    std::vector<int> bits;
    quantizer_kind quantizer;
    std::vector<double> level_dbm;
    int window;
    int seed;
    bool remove_dc;
    std::string length_tag;
    bool causal_gain;
    own_converters converters;
};

/*!
 * \brief The ADCs with their gain control, as the base of the blocks that contain them.
 *
 * The stream is taken in windows of one gain. A window that the input buffer has room for
 * may be converted from there; any other is held here until it is complete. With causal
 * gain every window is held, to be measured, but its items go out as they come. A block
 * puts its own stages before and behind the ADCs by overriding hold() and convert().
 */
class adc_stage : virtual public ar_adc, public controlled_stage
{
public:
    void set_bits(const std::vector<int>& bits) override;
    void set_quantizer(quantizer_kind quantizer) override;
    void set_level_dbm(const std::vector<double>& level_dbm) override;
    std::vector<int> bits() override;
    quantizer_kind quantizer() override;
    std::vector<double> level_dbm() override;
    std::vector<std::uint64_t> clipped() override;
    double adc_power_w() override;

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    //! With antennas in \p sizes, the input is theirs, and every window goes through
    //! hold().
    adc_stage(const block_sizes& sizes, const adc_arguments& given, int threads);

    //! Makes the chains' items \p first to \p first + \p count of a window from the
    //! input.
    virtual void hold(const void* in, gr_complex* window, int first, int count);

    //! Called for each complete window if the ADCs measure it.
    virtual const model::moments& measure(const gr_complex* window, int length);

    //! From the chains' items to the output's.
    virtual void convert(const gr_complex* in, gr_complex* out, int count);

    void read(const fields::reader& message, manual_settings& out) const override;
    void accept(manual_settings& given) override;

    //! Leaves depths that a setter gave in \p here.
    void apply(changes& here) override;

    adc_control d_adcs;

private:
    //! As much of one window as is ready and has space. Returns the items put out.
    int put_out(const void* in, int available, gr_complex* out, int space);

    void gather(const void* in, int available, int space);
    void take(const void* in, int count, std::uint64_t output_offset);

    //! Whether neither a slot nor a segment says which items share a gain.
    bool has_fixed_windows() const { return d_segment_left == 0 && !d_open_ended; }

    //! How many more items the window has room for.
    int missing() const;

    //! Sets the gains from a complete window.
    void close(const gr_complex* window, int length);

    const int d_chains;
    const int d_window_length;
    burst_edges d_bursts;

    int d_segment_left = 0;
    bool d_open_ended = false; //!< whether the segment lasts until a tag ends it
    int d_waiting = 0; //!< items of a window that has begun, left in the input buffer
    kernels::aligned_samples d_window;
    int d_held = 0;  //!< items in d_window
    int d_ready = 0; //!< the window's last items, which can be converted now
};

} // namespace gr::aradc
