// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/ldpc.h"

#include <gnuradio/aradc/api.h>

#include <cstdint>
#include <vector>

namespace gr::aradc::phy {

/*!
 * \brief One of 5G NR's LDPC codes (TS 38.212, 5.3.2).
 *
 * A code word is columns of lifting() bits: the message, four columns of core parity,
 * and one more for each further row of the base graph. Any number of those last columns
 * may be left off. Bits take a byte each.
 */
class ARADC_API ldpc_code
{
public:
    static constexpr int max_length =
        kernels::ldpc_max_columns * kernels::ldpc_max_lifting;

    //! The code of base graph 1 or 2 with the least lifting size from \p min_lifting up.
    static const ldpc_code& of(int base_graph, int min_lifting);

    int base_graph() const { return d_base_graph; }
    int lifting() const { return d_lifting; }
    int message_length() const { return message_columns() * d_lifting; }
    int length() const { return (message_columns() + int(d_layers.size())) * d_lifting; }

    //! The length of the shortest code word that has at least \p bits.
    int length_covering(int bits) const;

    //! Adds the parity to the message in \p word, up to a length_covering().
    void encode(std::uint8_t* word, int length) const;

    /*!
     * \brief Decodes a word of a length_covering(), without the rows whose parity is all
     * erased.
     *
     * \param soft as for kernels::decode_layers(). The message is decoded in place.
     * \return the number of iterations, or 0 if they found no code word
     */
    int decode(std::int8_t* soft, int length, int max_iterations) const;

private:
    ldpc_code(int base_graph, int lifting, int lifting_set);

    int message_columns() const { return d_base_graph == 1 ? 22 : 10; }

    int d_base_graph;
    int d_lifting;
    std::vector<kernels::ldpc_layer> d_layers;
};

} // namespace gr::aradc::phy
