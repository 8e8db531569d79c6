// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages/fields.h"

#include <algorithm>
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

template <typename T>
void decode_rows(const pmt::pmt_t& value, matrix<T>& out)
{
    std::vector<std::vector<T>> rows;
    if (!decode_each(value, rows, [](const auto& item, auto& row) { decode(item, row); }))
        refuse("a list of rows");
    std::vector<T> values;
    for (const auto& row : rows) {
        if (row.size() != rows.front().size())
            refuse("a list of rows of one length");
        values.insert(values.end(), row.begin(), row.end());
    }
    out = { int(rows.size()),
            rows.empty() ? 0 : int(rows.front().size()),
            std::move(values) };
}

template <typename T>
pmt::pmt_t encode_each(const std::vector<T>& values)
{
    pmt::pmt_t all = pmt::make_vector(values.size(), pmt::PMT_NIL);
    for (std::size_t i = 0; i < values.size(); ++i)
        pmt::vector_set(all, i, encode(values[i]));
    return all;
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
    const double real = pmt::is_real(value) ? pmt::to_double(value) : -1;
    if (pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0))
        out = pmt::to_uint64(value);
    else if (real >= 0 && real <= 0x1p53 && real == std::round(real))
        out = std::uint64_t(real);
    else
        refuse("an integer from 0 up");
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
    else if (pmt::is_uniform_vector(value)) {
        std::vector<double> reals;
        decode(value, reals);
        out.assign(reals.begin(), reals.end());
    } else if (!decode_each(value, out, one))
        refuse("a vector of complex numbers");
}

void decode(const pmt::pmt_t& value, real_matrix& out) { decode_rows(value, out); }
void decode(const pmt::pmt_t& value, complex_matrix& out) { decode_rows(value, out); }

pmt::pmt_t encode(bool value) { return pmt::from_bool(value); }
pmt::pmt_t encode(int value) { return pmt::from_long(value); }
pmt::pmt_t encode(std::int64_t value) { return pmt::from_long(value); }
pmt::pmt_t encode(std::uint64_t value) { return pmt::from_uint64(value); }
pmt::pmt_t encode(double value) { return pmt::from_double(value); }
pmt::pmt_t encode(const std::string& value) { return pmt::intern(value); }

pmt::pmt_t encode(const std::vector<int>& values)
{
    return pmt::init_s32vector(values.size(), values.data());
}

// Python's pmt.to_python() cannot read a u64vector.
pmt::pmt_t encode(const std::vector<std::uint64_t>& values)
{
    return encode_each(values);
}
pmt::pmt_t encode(const std::vector<std::string>& values) { return encode_each(values); }

pmt::pmt_t encode(const std::vector<double>& values)
{
    return pmt::init_f64vector(values.size(), values.data());
}

pmt::pmt_t encode(const std::vector<complex>& values)
{
    return pmt::init_c64vector(values.size(), values.data());
}

pmt::pmt_t encode(const real_matrix& values)
{
    const std::size_t cols = values.cols();
    pmt::pmt_t rows = pmt::make_vector(values.rows(), pmt::PMT_NIL);
    for (int row = 0; row < values.rows(); ++row)
        pmt::vector_set(rows, row, pmt::init_f64vector(cols, values.data() + row * cols));
    return rows;
}

reader::reader(pmt::pmt_t message)
{
    if (message && pmt::is_pair(message) && pmt::is_symbol(pmt::car(message)))
        message = pmt::list1(message);
    d_entries.reserve(32);
    for (; message && pmt::is_pair(message); message = pmt::cdr(message)) {
        const pmt::pmt_t entry = pmt::car(message);
        if (!pmt::is_pair(entry))
            break;
        if (const pmt::pmt_t key = pmt::car(entry); pmt::is_symbol(key))
            d_entries.emplace_back(pmt::symbol_to_string(key), pmt::cdr(entry));
    }
    if (!message || !pmt::is_null(message))
        throw std::invalid_argument("the message must be a dictionary");
}

pmt::pmt_t reader::find(const char* key) const
{
    const auto is_named = [name = std::string_view(key)](const auto& entry) {
        return entry.first == name;
    };
    const auto found = std::find_if(d_entries.begin(), d_entries.end(), is_named);
    return found == d_entries.end() || pmt::is_null(found->second) ? nullptr
                                                                   : found->second;
}

bool reader::has_rows(const char* key) const
{
    const pmt::pmt_t value = find(key);
    const bool is_tuple = value && pmt::is_tuple(value);
    if (!value || !(is_tuple || pmt::is_vector(value)) || pmt::length(value) == 0)
        return false;
    return !pmt::is_number(is_tuple ? pmt::tuple_ref(value, 0)
                                    : pmt::vector_ref(value, 0));
}

writer& writer::put(const char* key, const pmt::pmt_t& value)
{
    d_dict = pmt::acons(pmt::intern(key), value, d_dict);
    return *this;
}

} // namespace gr::aradc::fields
