// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>
#include <gnuradio/block.h>

namespace gr::aradc {

/*!
 * \brief One user's symbols as a plain complex stream, whichever lane carries them.
 *
 * The input is mmse_beamformer's. Nothing comes out while the user is not scheduled, so
 * the output continues where it left off, as the user's own stream into the transmitter
 * does. `slot` tags and those of other modules pass on with their samples.
 */
class ARADC_API user_select : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<user_select>;

    //! \param user a candidate's number, counting from 0
    static sptr make(int streams, int user);

    virtual void set_user(int user) = 0;
};

} // namespace gr::aradc
