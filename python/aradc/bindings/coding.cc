// SPDX-License-Identifier: GPL-3.0-or-later
//
// The LDPC code, for `aradc bench` and the manual's plots. None of it is public.
#include "bindings.h"

#include "phy/coding/mcs.h"
#include "phy/coding/transport_block.h"

namespace gr::aradc::python {

namespace {

using sample = std::complex<float>;

py::array_t<sample>
encode(const std::string& payload, double code_rate, const phy::transmission& sent)
{
    const phy::transport_encoder encoder(
        { int(payload.size()), code_rate },
        reinterpret_cast<const std::uint8_t*>(payload.data()));
    py::array_t<sample> symbols(std::clamp(sent.symbols, 0, phy::max_transport_size));
    encoder.modulate(sent, symbols.mutable_data());
    return symbols;
}

//! The payload, or None.
py::object decode(const dense_array<sample>& symbols,
                  float sinr,
                  int bytes,
                  double code_rate,
                  const phy::transmission& sent,
                  int max_iterations)
{
    if (symbols.size() != sent.symbols)
        throw py::value_error("the symbols are not as many as the transmission's");
    phy::transport_decoder decoder({ bytes, code_rate });
    decoder.combine(sent,
                    phy::demapped(symbols.data(), 1, sent.bits_per_symbol, { sinr }));
    if (!decoder.decode(max_iterations))
        return py::none();
    return py::bytes(reinterpret_cast<const char*>(decoder.payload().data()), bytes);
}

int decode_word(int base_graph, int lifting, std::string soft, int max_iterations)
{
    const phy::ldpc_code& code = phy::ldpc_code::of(base_graph, lifting);
    const int length = int(soft.size());
    if (code.length_covering(length) != length)
        throw py::value_error("the soft bits are not a whole code word");
    return code.decode(
        reinterpret_cast<std::int8_t*>(soft.data()), length, max_iterations);
}

} // namespace

void bind_coding(py::module_& module)
{
    py::module_ coding = module.def_submodule("_coding");
    py::class_<phy::mcs>(coding, "Mcs")
        .def_readonly("bits_per_symbol", &phy::mcs::bits_per_symbol)
        .def_readonly("code_rate", &phy::mcs::code_rate)
        .def_readonly("sinr_db", &phy::mcs::sinr_db);
    py::class_<phy::transmission>(coding, "Transmission")
        .def(py::init<int, int, int, std::uint32_t>());
    coding.def("mcs_table", phy::mcs_table, py::return_value_policy::copy);
    coding.def("transport_bytes", phy::transport_bytes);
    coding.def("encode", encode);
    coding.def("decode", decode);
    coding.def("decode_word", decode_word);
    coding.attr("default_iterations") = phy::transport_decoder::default_iterations;
}

} // namespace gr::aradc::python
