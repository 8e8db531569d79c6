// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <map>
#include <vector>

//! What both ends know of the preamble and the pilots.
namespace gr::aradc::phy {

//! The preamble tells a slot's number modulo this.
constexpr int slot_numbers = 32;

//! The subcarriers of the preamble's two symbols, one after the other.
std::vector<std::complex<float>> preamble_values(std::uint64_t slot, int subcarriers);

//! QPSK for every subcarrier of \p symbol. It changes with the slot, so that the ADCs'
//! distortion does.
void pilot_values(std::uint64_t slot,
                  int symbol,
                  int subcarriers,
                  std::complex<float>* out);

struct pilot {
    int symbol; //!< counting only the grid's symbols
    int subcarrier;
};

/*!
 * \brief Shares the subcarriers of some symbols among users, so that each has one sender.
 *
 * Unlike codes, separate subcarriers stay orthogonal under carrier offsets. A user's
 * pilots are even in frequency, for its delays, and even in number per symbol, for the
 * ADCs' gain. Otherwise they are shuffled: on a regular comb a delay would pass for a
 * carrier offset, and a strong user's distortion would fall on its own pilots.
 */
class pilot_grid
{
public:
    pilot_grid(int symbols, int subcarriers, int users);

    int symbols() const { return d_symbols; }
    int users() const { return int(d_pilots.size()); }

    //! In order of symbol.
    const std::vector<pilot>& of(int user) const { return d_pilots[user]; }

    //! Gives the user's pilots the energy that data on the whole grid would have.
    float amplitude(int user) const;

private:
    int d_symbols;
    int d_subcarriers;
    std::vector<std::vector<pilot>> d_pilots;
};

//! The grids for each number of users, made on first use.
class pilot_grids
{
public:
    pilot_grids(int symbols, int subcarriers)
        : d_symbols(symbols), d_subcarriers(subcarriers)
    {
    }

    const pilot_grid& for_users(int users)
    {
        return d_grids.try_emplace(users, d_symbols, d_subcarriers, users).first->second;
    }

private:
    int d_symbols;
    int d_subcarriers;
    std::map<int, pilot_grid> d_grids;
};

} // namespace gr::aradc::phy
