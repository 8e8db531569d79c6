// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/fields.h"

#include <cmath>
#include <limits>

namespace gr::aradc::fields {
namespace {

using complex = std::complex<double>;

[[noreturn]] void refuse(const char* wanted)
{
    throw std::invalid_argument(std::string("must be ") + wanted);
}

int whole(double value)
{
    if (!(value == std::round(value) &&
          std::abs(value) <= std::numeric_limits<int>::max()))
        refuse("whole, and below 2^31");
    return int(value);
}

template <typename From, typename To>
void widen(const pmt::pmt_t& value, std::vector<To>& out)
{
    std::size_t bytes = 0;
    const auto* first =
        static_cast<const From*>(pmt::uniform_vector_elements(value, bytes));
    out.assign(first, first + bytes / sizeof(From));
}

//! pmt.to_pmt() makes these of Python's lists and tuples.
template <typename T, typename Decode>
bool decode_each(const pmt::pmt_t& value, std::vector<T>& out, Decode decode_one)
{
    const bool is_tuple = pmt::is_tuple(value);
    if (!is_tuple && !pmt::is_vector(value))
        return false;
    out.resize(pmt::length(value));
    for (std::size_t i = 0; i < out.size(); ++i)
        decode_one(is_tuple ? pmt::tuple_ref(value, i) : pmt::vector_ref(value, i),
                   out[i]);
    return true;
}

} // namespace

void decode(const pmt::pmt_t& value, bool& out)
{
    if (pmt::is_bool(value))
        out = pmt::to_bool(value);
    else if (pmt::is_integer(value))
        out = pmt::to_long(value) != 0;
    else
        refuse("true or false");
}

void decode(const pmt::pmt_t& value, double& out)
{
    if (pmt::is_uint64(value))
        out = double(pmt::to_uint64(value));
    else if (pmt::is_integer(value) || pmt::is_real(value))
        out = pmt::to_double(value);
    else
        refuse("a real number");
}

void decode(const pmt::pmt_t& value, int& out)
{
    double number = 0;
    decode(value, number);
    out = whole(number);
}

void decode(const pmt::pmt_t& value, std::uint64_t& out)
{
    if (!pmt::is_uint64(value) && !(pmt::is_integer(value) && pmt::to_long(value) >= 0))
        refuse("an integer from 0 up");
    out = pmt::to_uint64(value);
}

void decode(const pmt::pmt_t& value, std::string& out)
{
    if (!pmt::is_symbol(value))
        refuse("a symbol");
    out = pmt::symbol_to_string(value);
}

void decode(const pmt::pmt_t& value, std::vector<double>& out)
{
    const auto one = [](const pmt::pmt_t& item, double& number) { decode(item, number); };
    if (pmt::is_f64vector(value))
        widen<double>(value, out);
    else if (pmt::is_f32vector(value))
        widen<float>(value, out);
    else if (pmt::is_s64vector(value))
        widen<std::int64_t>(value, out);
    else if (pmt::is_u64vector(value))
        widen<std::uint64_t>(value, out);
    else if (pmt::is_s32vector(value))
        widen<std::int32_t>(value, out);
    else if (pmt::is_u32vector(value))
        widen<std::uint32_t>(value, out);
    else if (pmt::is_s16vector(value))
        widen<std::int16_t>(value, out);
    else if (pmt::is_u16vector(value))
        widen<std::uint16_t>(value, out);
    else if (pmt::is_s8vector(value))
        widen<std::int8_t>(value, out);
    else if (pmt::is_u8vector(value))
        widen<std::uint8_t>(value, out);
    else if (!decode_each(value, out, one)) {
        out.resize(1);
        decode(value, out[0]);
    }
}

void decode(const pmt::pmt_t& value, std::vector<int>& out)
{
    std::vector<double> numbers;
    decode(value, numbers);
    out.resize(numbers.size());
    for (std::size_t i = 0; i < out.size(); ++i)
        out[i] = whole(numbers[i]);
}

void decode(const pmt::pmt_t& value, std::vector<complex>& out)
{
    const auto one = [](const pmt::pmt_t& item, complex& number) {
        if (!pmt::is_number(item) || pmt::is_uint64(item))
            refuse("a vector of complex numbers");
        number = pmt::to_complex(item);
    };
    if (pmt::is_c64vector(value))
        widen<complex>(value, out);
    else if (pmt::is_c32vector(value))
        widen<std::complex<float>>(value, out);
    else if (pmt::is_f64vector(value))
        widen<double>(value, out);
    else if (pmt::is_f32vector(value))
        widen<float>(value, out);
    else if (!decode_each(value, out, one))
        refuse("a vector of complex numbers");
}

pmt::pmt_t encode(bool value) { return pmt::from_bool(value); }
pmt::pmt_t encode(int value) { return pmt::from_long(value); }
pmt::pmt_t encode(std::uint64_t value) { return pmt::from_uint64(value); }
pmt::pmt_t encode(double value) { return pmt::from_double(value); }
pmt::pmt_t encode(const std::string& value) { return pmt::intern(value); }

pmt::pmt_t encode(const std::vector<int>& values)
{
    return pmt::init_s32vector(values.size(), values.data());
}

pmt::pmt_t encode(const std::vector<std::uint64_t>& values)
{
    // Python's pmt.to_python() cannot read a u64vector.
    pmt::pmt_t counts = pmt::make_vector(values.size(), pmt::PMT_NIL);
    for (std::size_t i = 0; i < values.size(); ++i)
        pmt::vector_set(counts, i, encode(values[i]));
    return counts;
}

pmt::pmt_t encode(const std::vector<double>& values)
{
    return pmt::init_f64vector(values.size(), values.data());
}

pmt::pmt_t encode(const std::vector<complex>& values)
{
    return pmt::init_c64vector(values.size(), values.data());
}

reader::reader(pmt::pmt_t message) : d_entries(std::move(message))
{
    if (d_entries && pmt::is_pair(d_entries) && pmt::is_symbol(pmt::car(d_entries)))
        d_entries = pmt::list1(d_entries);
    pmt::pmt_t rest = d_entries;
    while (rest && pmt::is_pair(rest) && pmt::is_pair(pmt::car(rest)))
        rest = pmt::cdr(rest);
    if (!rest || !pmt::is_null(rest))
        throw std::invalid_argument("the message must be a dictionary");
}

pmt::pmt_t reader::find(const char* key) const
{
    const pmt::pmt_t wanted = pmt::intern(key);
    for (pmt::pmt_t rest = d_entries; !pmt::is_null(rest); rest = pmt::cdr(rest))
        if (pmt::caar(rest) == wanted)
            return pmt::is_null(pmt::cdar(rest)) ? nullptr : pmt::cdar(rest);
    return nullptr;
}

writer& writer::put(const char* key, const pmt::pmt_t& value)
{
    d_dict = pmt::dict_add(d_dict, pmt::intern(key), value);
    return *this;
}

} // namespace gr::aradc::fields
