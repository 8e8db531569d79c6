// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/choice.h>
#include <gnuradio/aradc/matrix.h>
#include <pmt/pmt.h>

#include <cstdint>
#include <optional>
#include <type_traits>

//! Typed access to PMT dictionaries.
namespace gr::aradc::fields {

// Each throws std::invalid_argument, with a text that follows the field's name.
void decode(const pmt::pmt_t& value, bool& out);
void decode(const pmt::pmt_t& value, int& out);
void decode(const pmt::pmt_t& value, std::uint64_t& out);
void decode(const pmt::pmt_t& value, double& out);
void decode(const pmt::pmt_t& value, std::string& out);
void decode(const pmt::pmt_t& value, std::vector<int>& out);
void decode(const pmt::pmt_t& value, std::vector<double>& out);
void decode(const pmt::pmt_t& value, std::vector<std::complex<double>>& out);
void decode(const pmt::pmt_t& value, real_matrix& out);    //!< from a list of rows
void decode(const pmt::pmt_t& value, complex_matrix& out); //!< likewise

pmt::pmt_t encode(bool value);
pmt::pmt_t encode(int value);
pmt::pmt_t encode(std::int64_t value);
pmt::pmt_t encode(std::uint64_t value);
pmt::pmt_t encode(double value);
pmt::pmt_t encode(const std::string& value);
pmt::pmt_t encode(const std::vector<int>& values);
pmt::pmt_t encode(const std::vector<std::uint64_t>& values);
pmt::pmt_t encode(const std::vector<std::string>& values);
pmt::pmt_t encode(const std::vector<double>& values);
pmt::pmt_t encode(const std::vector<std::complex<double>>& values);
pmt::pmt_t encode(const real_matrix& values);

// Each step along a PMT list is a dynamic_cast, and PMT's own look-ups and insertions
// walk the whole list. With an allocation every millisecond that would be most of the
// cost.
using entries = std::vector<std::pair<std::string, pmt::pmt_t>>;

class reader
{
public:
    //! Takes a dictionary or one (key . value) pair, and throws for anything else.
    explicit reader(pmt::pmt_t message);

    bool has(const char* key) const { return find(key) != nullptr; }

    //! Leaves \p out as it is if the key is absent.
    template <typename T>
    void optional(const char* key, T& out) const
    {
        if (has(key))
            out = required<T>(key);
    }

    template <typename T>
    void optional(const char* key, std::optional<T>& out) const
    {
        if (has(key))
            out = required<T>(key);
    }

    template <typename T>
    T required(const char* key) const
    {
        if constexpr (std::is_enum_v<T>) {
            return choice_named<T>(required<std::string>(key));
        } else {
            const pmt::pmt_t value = find(key);
            if (!value)
                throw std::invalid_argument(std::string(key) + " is missing");
            try {
                T out{};
                decode(value, out);
                return out;
            } catch (const std::invalid_argument& error) {
                throw std::invalid_argument(std::string(key) + " " + error.what());
            }
        }
    }

    template <typename T>
    matrix<T> required(const char* key, int rows, int cols) const
    {
        auto values = required<std::vector<T>>(key);
        try {
            return { rows, cols, std::move(values) };
        } catch (const std::invalid_argument& error) {
            throw std::invalid_argument(std::string(key) + ": " + error.what());
        }
    }

    //! From a list of rows, or from their values in one vector. No values give an empty
    //! matrix.
    template <typename T>
    void
    optional(const char* key, int rows, int cols, std::optional<matrix<T>>& out) const
    {
        if (has_rows(key))
            out = required<matrix<T>>(key);
        else if (has(key))
            out = required<std::vector<T>>(key).empty() ? matrix<T>()
                                                        : required<T>(key, rows, cols);
    }

private:
    bool has_rows(const char* key) const;

    //! Null if the key is absent or its value is nil.
    pmt::pmt_t find(const char* key) const;

    entries d_entries;
};

//! Each key may be added only once, so that nothing need be searched.
class writer
{
public:
    explicit writer(pmt::pmt_t onto = pmt::make_dict()) : d_dict(std::move(onto)) {}

    template <typename T>
    writer& add(const char* key, const T& value)
    {
        if constexpr (std::is_enum_v<T>)
            return add(key, name_of(value));
        else
            return put(key, encode(value));
    }

    template <typename T>
    writer& add(const char* key, const std::optional<T>& value)
    {
        return value ? add(key, *value) : *this;
    }

    pmt::pmt_t dict() const { return d_dict; }

private:
    writer& put(const char* key, const pmt::pmt_t& value);

    pmt::pmt_t d_dict;
};

} // namespace gr::aradc::fields
