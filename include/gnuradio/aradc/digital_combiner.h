// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/reconfigurable_block.h>

namespace gr::aradc {

/*!
 * \brief The paper's digital combiner: out = F^H in, on a vector of `chains`.
 *
 * It passes the allocation on with V in place of weights = F V, so mmse_beamformer gives
 * the same symbols with this block before it or without. An allocation carries F only if
 * the scheduler's `digital_combiner` is set; under any other the samples pass unchanged.
 *
 * Message input: `allocation`. Tags obeyed: `allocation`.
 */
class ARADC_API digital_combiner : virtual public reconfigurable_block
{
public:
    using sptr = std::shared_ptr<digital_combiner>;

    static sptr make(int chains);
};

} // namespace gr::aradc
