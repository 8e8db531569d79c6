// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <map>
#include <vector>

namespace gr::aradc::usrp {

/*!
 * \brief The memory of a network of phase shifters, loaded through user registers.
 *
 * Write the depth to `phase_bits`, then antennas x chains codes, row by row, to `code`,
 * then the entry's index to `store`. A negative code is a path that is not wired.
 */
class shifter_table
{
public:
    enum address : std::uint8_t { phase_bits = 0, code = 1, store = 2 };

    shifter_table(int antennas, int chains);

    //! Throws uhd::value_error for a write that breaks the sequence.
    void write(std::uint8_t target, std::uint32_t value);

    bool holds(const std::vector<std::uint32_t>& indices) const;

    //! Phi^H, chains x antennas, with each chain's row from the entry that it selects. An
    //! entry that was never loaded has zero phases. The result lasts until the next call.
    const std::complex<float>* select(const std::vector<std::uint32_t>& indices);

private:
    using weights = std::vector<std::complex<float>>;

    weights loaded_weights() const;

    int d_antennas;
    int d_chains;
    std::uint32_t d_phase_bits = 1;
    std::vector<std::int32_t> d_codes;
    weights d_unloaded;
    weights d_selected;
    std::map<std::uint32_t, weights> d_entries;
};

} // namespace gr::aradc::usrp
