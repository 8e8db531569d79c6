// SPDX-License-Identifier: GPL-3.0-or-later
#include "keywords.h"

#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/messages.h>

namespace gr::aradc::python {
namespace {

//! Calls visit(name, pointer to member) for each field of an allocation.
template <typename Visitor>
void for_each_field(Visitor visit)
{
    visit("id", &allocation::id);
    visit("slot", &allocation::slot);
    visit("users", &allocation::users);
    visit("power_fraction", &allocation::power_fraction);
    visit("max_power_dbm", &allocation::max_power_dbm);
    visit("phases", &allocation::phases);
    visit("wiring", &allocation::wiring);
    visit("bits", &allocation::bits);
    visit("quantizer", &allocation::quantizer);
    visit("distortion", &allocation::distortion);
    visit("weights", &allocation::weights);
    visit("digital_combiner", &allocation::digital_combiner);
    visit("digital_combiner_applied", &allocation::digital_combiner_applied);
    visit("sinr_db", &allocation::sinr_db);
    visit("bits_per_symbol", &allocation::bits_per_symbol);
    visit("sum_rate", &allocation::sum_rate);
    visit("adc_power_w", &allocation::adc_power_w);
    visit("bits_per_joule", &allocation::bits_per_joule);
    visit("solve_ms", &allocation::solve_ms);
    visit("receiver_power_w", &allocation::receiver_power_w);
    visit("beams", &allocation::beams);
    visit("stopped_at", &allocation::stopped_at);
}

struct fields_of {
    allocation& target;

    template <typename Visitor>
    void for_each(Visitor visit)
    {
        for_each_field(
            [&](const char* name, auto member) { visit(name, target.*member); });
    }
};

// Arrays are copies, so a write into one would be lost in silence were it allowed.
py::object read_only(py::object array)
{
    array.attr("setflags")(py::arg("write") = false);
    return array;
}

template <typename T>
py::object exposed(const T& value)
{
    return py::cast(value);
}

template <typename T>
py::object exposed(const std::vector<T>& values)
{
    return read_only(to_array(values));
}

template <typename T>
py::object exposed(const matrix<T>& values)
{
    return read_only(py::cast(values));
}

allocation from_fields(const py::dict& keywords)
{
    allocation result;
    fields_of fields{ result };
    assign(fields, keywords);
    if (result.sinr_db.empty())
        result.sinr_db.assign(result.users.size(), 0);
    if (result.bits_per_symbol.empty())
        result.bits_per_symbol.assign(result.users.size(), 1);
    if (result.users.empty() && result.weights.empty())
        result.weights = complex_matrix(result.chains(), 0);
    result.validate();
    return result;
}

py::dict to_dict(const allocation& self)
{
    py::dict values;
    for_each_field(
        [&](const char* name, auto member) { values[name] = exposed(self.*member); });
    return values;
}

std::string describe(const allocation& self)
{
    return py::str("<Allocation of {} users on {} chains, {:.2f} bit/s/Hz>")
        .format(self.users.size(), self.chains(), self.sum_rate);
}

py::dict csi_to_dict(const pmt::pmt_t& message)
{
    const csi state = csi_from_pmt(message);
    const auto or_none = [](const auto& values) -> py::object {
        if (values.empty())
            return py::none();
        return py::array(py::cast(values));
    };
    return py::dict(py::arg("channel") = or_none(state.channel),
                    py::arg("slot") = state.slot,
                    py::arg("noise_power_dbm") = state.noise_power_dbm,
                    py::arg("response") = or_none(state.response),
                    py::arg("interference") = or_none(state.interference));
}

} // namespace

void bind_allocation(py::module_& module)
{
    module.attr("MAX_ANTENNAS") = max_antennas;
    module.attr("MAX_CHAINS") = max_chains;
    module.attr("MAX_CANDIDATES") = max_candidates;

    py::class_<allocation> type(
        module,
        "Allocation",
        "Who transmits, and how the receiver is set for them.\n\n"
        "Its arrays are read-only copies: assign a whole field, or use replace().");
    for_each_field([&](const char* name, auto member) {
        type.def_property(
            name,
            [member](const allocation& self) { return exposed(self.*member); },
            [member, name](allocation& self, const py::object& value) {
                convert(value, name, self.*member);
            },
            comment_on(py::type_id<allocation>(), name).c_str());
    });
    allocation empty;
    type.def(py::init([](const py::kwargs& fields) { return from_fields(fields); }),
             keywords_of(fields_of{ empty }, py::type_id<allocation>()).c_str())
        .def_property_readonly("antennas", &allocation::antennas)
        .def_property_readonly("chains", &allocation::chains)
        .def_property_readonly("candidates", &allocation::candidates)
        .def("to_dict", &to_dict, "The fields, as the constructor takes them.")
        .def(
            "replace",
            [](const allocation& self, const py::kwargs& changes) {
                py::dict fields = to_dict(self);
                fields.attr("update")(changes);
                return from_fields(fields);
            },
            "A copy with some fields changed.")
        .def(
            "to_pmt",
            [](const allocation& self) { return to_pmt(self); },
            "The message for an `allocation` port.")
        .def_static("from_pmt", &allocation_from_pmt, py::arg("message"))
        .def("__repr__", &describe)
        .def(py::pickle(&to_dict,
                        [](const py::dict& fields) { return from_fields(fields); }));

    module.def(
        "startup_allocation",
        &startup_allocation,
        py::arg("antennas"),
        py::arg("chains"),
        py::arg("candidates"),
        py::arg("bits") = 3,
        "What holds until the scheduler answers: no users, DFT beams, uniform bits.");
    module.def("is_keep",
               &is_keep,
               py::arg("message"),
               "Whether the scheduler's answer is 'keep' rather than an allocation.");
    module.def(
        "csi_to_pmt",
        [](const std::optional<complex_matrix>& channel,
           std::optional<std::uint64_t> slot,
           double noise_power_dbm,
           const std::optional<std::vector<complex_matrix>>& response,
           const std::optional<complex_matrix>& interference) {
            const csi state{ slot,
                             channel.value_or(complex_matrix()),
                             noise_power_dbm,
                             response.value_or(std::vector<complex_matrix>()),
                             interference.value_or(complex_matrix()) };
            for (const complex_matrix& sample : state.response)
                if (sample.rows() != state.channel.rows() ||
                    sample.cols() != state.channel.cols())
                    throw py::value_error(
                        "response must be frequencies x antennas x candidates");
            return to_pmt(state);
        },
        py::arg("channel"),
        py::arg("slot") = py::none(),
        py::arg("noise_power_dbm") = csi().noise_power_dbm,
        py::arg("response") = py::none(),
        py::arg("interference") = py::none(),
        "The message for a `csi` port, from an antennas x candidates array or None.\n\n"
        "response is frequencies x antennas x candidates, and interference the "
        "antennas'\n"
        "covariance in milliwatts.");
    module.def("csi_to_dict",
               &csi_to_dict,
               py::arg("message"),
               "All of a csi, as the keywords of csi_to_pmt; what it lacks is None.");
    module.def(
        "csi_from_pmt",
        [](const pmt::pmt_t& message) {
            const csi state = csi_from_pmt(message);
            return py::make_tuple(state.channel.empty() ? py::none()
                                                        : py::cast(state.channel),
                                  state.slot,
                                  state.noise_power_dbm);
        },
        py::arg("message"),
        "(channel, slot, noise_power_dbm) of a csi; the channel of an empty one is "
        "None.");
}

} // namespace gr::aradc::python
