// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "mac/link_rules.h"

#include <gnuradio/aradc/base_station.h>
#include <gnuradio/aradc/user_terminals.h>

namespace gr::aradc::python {
namespace {

using namespace pybind11::literals;
using user_list = std::optional<std::vector<int>>;

//! Calls \p make(settings), which returns a block and the scheduler in it, and gives that
//! any function among the keywords.
template <typename Settings, typename Make>
auto make_from(const py::kwargs& keywords, Make make)
{
    for (const auto& item : keywords)
        if (const std::string name = py::str(item.first);
            base_station_settings::comes_from_frame(name))
            throw py::type_error(name + " is a setting of the frame");
    const bool has_function =
        PyCallable_Check(keywords.attr("get")("algorithm").ptr()) != 0;
    const py::object function =
        has_function ? keywords.attr("pop")("algorithm") : py::object();
    const auto [block, its_scheduler] = make(settings_from<Settings>(keywords));
    if (has_function && !its_scheduler)
        throw py::value_error("algorithm needs the station's own scheduler");
    if (has_function)
        py::cast(its_scheduler).attr("set_algorithm")(function);
    return block;
}

//! Adds to the scheduler's class a constructor that takes the frame.
void bind_link_scheduler(py::module_& module)
{
    auto type = py::reinterpret_borrow<block_class<scheduler>>(module.attr("scheduler"));
    type.def(
        py::init([](const ofdm_frame& frame, int lead_slots, const py::kwargs& keywords) {
            return make_from<scheduler_settings>(
                keywords, [&](const scheduler_settings& settings) {
                    const auto made = scheduler::make(
                        frame.antennas(),
                        frame.candidates(),
                        link_scheduler_settings(frame, settings, lead_slots));
                    return std::pair(made, made);
                });
        }),
        "frame"_a,
        "lead_slots"_a = 0,
        ("For a coded link with that frame and that MAC's lead, as base_station sets its "
         "own.\n\n" +
         keywords_of<scheduler_settings>())
            .c_str());
}

//! For the builders, whose links may be uncoded too.
void bind_link_rules(py::module_& module)
{
    module.def("_usable_sinr_db", [](const py::dict& sending) {
        return mac::usable_sinr_db(settings_from<mac_settings>(sending));
    });
    module.def("_startup_bits",
               [](scheduler& block) { return mac::startup_bits(block.settings()); });
    module.def("_answer_delay_slots",
               &mac::answer_delay_slots,
               "lockstep"_a,
               "lead_slots"_a = 0);
}

} // namespace

void bind_station(py::module_& module)
{
    block_class<user_terminals>(
        module,
        "user_terminals",
        "The users of a base_station, which send what its grants allow.")
        .def(py::init([](const ofdm_frame& frame,
                         const user_list& users,
                         const py::kwargs& settings) {
                 return user_terminals::make(
                     frame, users, settings_from<user_terminals_settings>(settings));
             }),
             "frame"_a,
             "users"_a = py::none(),
             keywords_of<user_terminals_settings>().c_str())
        .def(
            "totals",
            [](user_terminals& self, int user) {
                return as_dict(released([&] { return self.totals(user); }));
            },
            "user"_a,
            "A dict of what has become of that candidate's data.")
        .def("grants", &user_terminals::grants)
        .def("late", &user_terminals::late)
        .def("refused", &user_terminals::refused);

    py::class_<base_station, gr::hier_block2, base_station::sptr>(
        module,
        "base_station",
        "The whole base station of the coded link, from the antennas to the users' bytes "
        "and PDUs.\n\n"
        "Its parts are framer, decoder, scheduler and mac; one that is left out is None.")
        .def(py::init([](const ofdm_frame& frame,
                         const user_list& users,
                         const py::kwargs& keywords) {
                 return make_from<base_station_settings>(
                     keywords, [&](const base_station_settings& settings) {
                         const auto made = base_station::make(frame, users, settings);
                         return std::pair(made, made->scheduler());
                     });
             }),
             "frame"_a,
             "users"_a = py::none(),
             keywords_of<base_station_settings>().c_str())
        .def_property_readonly("framer", &base_station::framer)
        .def_property_readonly("decoder", &base_station::decoder)
        .def_property_readonly("scheduler", &base_station::scheduler)
        .def_property_readonly("mac", &base_station::mac)
        .def(
            "totals",
            [](base_station& self, int user) {
                return as_dict(released([&] { return self.decoder()->totals(user); }));
            },
            "user"_a,
            "A dict of what that candidate has delivered.");
    bind_link_scheduler(module);
    bind_link_rules(module);
}

} // namespace gr::aradc::python
