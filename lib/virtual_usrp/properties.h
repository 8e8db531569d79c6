// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio.h"

#include <uhd/property_tree.hpp>

namespace gr::aradc::usrp {

//! The tree through which UHD's multi_usrp sets and reads \p device.
uhd::property_tree::sptr make_properties(const std::shared_ptr<radio>& device);

} // namespace gr::aradc::usrp
