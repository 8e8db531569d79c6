// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/mac_settings.h>

#include <memory>

namespace gr::aradc::mac {

/*!
 * \brief A rule for the SINR that one user's modulation and code are chosen for.
 *
 * To add one, derive from this class in a file of its own, and name it in the table in
 * rate_adaptation.cc.
 */
class rate_adaptation
{
public:
    virtual ~rate_adaptation() = default;

    //! What to count on, where the scheduler predicts \p predicted_db.
    virtual double sinr_db(double predicted_db) const { return predicted_db; }

    //! Of a slot that the user was scheduled in.
    virtual void on_measurement(double /*predicted_db*/, double /*measured_db*/) {}

    //! Of a block's first transmission, after that slot's measurement.
    virtual void on_block(bool /*decoded*/) {}

    //! Throws std::invalid_argument, listing the rules, if the settings name none.
    static std::unique_ptr<rate_adaptation> make(const mac_settings& settings);
};

} // namespace gr::aradc::mac
