// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::aradc::kernels {

//! The decoder's soft bits count ln(P(0) / P(1)) in steps of one over this.
constexpr int ldpc_steps_per_nat = 6;

//! The largest soft bit to give the decoder. One parity check can still overturn it.
constexpr int ldpc_input_limit = 80;

constexpr int ldpc_max_lifting = 384;
constexpr int ldpc_max_columns = 68;
constexpr int ldpc_max_degree = 19;

//! Check i of a layer takes bit (i + shift) % lifting of this column.
struct circulant {
    int column;
    int shift;
};

//! A row of a quasi-cyclic code's base graph: two or more different columns.
using ldpc_layer = std::vector<circulant>;

/*!
 * \brief Layered min-sum decoding, corrected to come close to belief propagation.
 *
 * Stops after the first iteration that satisfies every check of \p layers and leaves
 * none of the first \p decided_columns with a soft bit of 0. Erasures therefore never
 * pass as the all-zero word. Allocates only when a thread meets its largest code so far.
 *
 * \param soft \p columns times \p lifting soft bits. On success those of the decided
 *             columns are replaced by the decoder's.
 * \return the number of iterations, or 0 if \p max_iterations were not enough
 */
int decode_layers(const std::vector<const ldpc_layer*>& layers,
                  int lifting,
                  int columns,
                  int decided_columns,
                  int max_iterations,
                  std::int8_t* soft);

} // namespace gr::aradc::kernels
