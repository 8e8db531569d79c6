// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/solver.h>

#include <boost/test/unit_test.hpp>

#include <algorithm>
#include <type_traits>

using namespace gr::aradc;

BOOST_AUTO_TEST_SUITE(settings)

BOOST_AUTO_TEST_CASE(min_sinr_db_is_a_plain_number_that_a_list_may_replace)
{
    solver_settings given;
    const auto set_by_name = [&](const one_or_each& wanted) {
        given.for_each([&](const char* /*name*/, auto& value) {
            if constexpr (std::is_same_v<decltype(value), one_or_each&>)
                value = wanted;
        });
    };
    set_by_name({ 1.0, 2.0 });
    BOOST_TEST(given.user_min_sinr_db == std::vector({ 1.0, 2.0 }));
    BOOST_CHECK_THROW(given.validate(96, 40), std::invalid_argument);
    set_by_name(5.0);
    BOOST_TEST(given.user_min_sinr_db.empty());
    BOOST_TEST(std::max(given.min_sinr_db, 0.0) == 5);
}

BOOST_AUTO_TEST_SUITE_END()
