// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/models/make_model.h"

namespace gr::aradc::channel {

//! The paper's cell.
class cell_model : public channel_model
{
public:
    explicit cell_model(const model_settings& given)
        : d_cell(given.antennas, given.candidates, given.fading.seed, given.fading),
          d_delay_spread_ns(given.delay_spread_ns)
    {
    }

    std::unique_ptr<channel_model> clone() const override
    {
        return std::make_unique<cell_model>(*this);
    }

    void drop(std::uint64_t number) override { d_cell.drop(number); }
    multipath_channel paths() const override
    {
        return d_cell.multipath(d_delay_spread_ns);
    }
    void advance(double seconds) override { d_cell.advance(seconds); }
    void set_speed_mps(double speed_mps) override { d_cell.set_speed_mps(speed_mps); }
    real_matrix positions() const override { return d_cell.positions(); }

private:
    cell d_cell;
    double d_delay_spread_ns;
};

template std::unique_ptr<channel_model> make_model<cell_model>(const model_settings&);

} // namespace gr::aradc::channel
