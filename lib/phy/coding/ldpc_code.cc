// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/ldpc_code.h"
#include "phy/coding/base_graph.h"

#include <algorithm>
#include <map>
#include <stdexcept>
#include <string>

namespace gr::aradc::phy {

namespace {

constexpr int core_rows = 4;

//! Table 5.3.2-1: a set's lifting sizes are its first, doubled again and again.
constexpr int first_liftings[] = { 2, 3, 5, 7, 9, 11, 13, 15 };

//! sum[i] ^= column[(i + shift) % lifting]
void add_shifted(const std::uint8_t* column, int shift, int lifting, std::uint8_t* sum)
{
    std::uint8_t shifted[kernels::ldpc_max_lifting];
    std::rotate_copy(column, column + shift, column + lifting, shifted);
    for (int i = 0; i < lifting; ++i)
        sum[i] ^= shifted[i];
}

} // namespace

const ldpc_code& ldpc_code::of(int base_graph, int min_lifting)
{
    static const auto codes = [] {
        std::array<std::map<int, ldpc_code>, 2> all;
        for (int graph = 1; graph <= 2; ++graph) {
            for (int set = 0; set < 8; ++set) {
                for (int z = first_liftings[set]; z <= kernels::ldpc_max_lifting; z *= 2)
                    all[graph - 1].emplace(z, ldpc_code(graph, z, set));
            }
        }
        return all;
    }();
    if ((base_graph != 1 && base_graph != 2) || min_lifting > kernels::ldpc_max_lifting)
        throw std::invalid_argument("there is no LDPC code of base graph " +
                                    std::to_string(base_graph) + " and lifting size " +
                                    std::to_string(min_lifting));
    return codes[base_graph - 1].lower_bound(min_lifting)->second;
}

ldpc_code::ldpc_code(int base_graph, int lifting, int lifting_set)
    : d_base_graph(base_graph), d_lifting(lifting)
{
    const auto lift = [&](const auto& entries) {
        d_layers.resize(entries.back().row + 1);
        for (const base_graph_entry& entry : entries)
            d_layers[entry.row].push_back(
                { entry.column, entry.shifts[lifting_set] % lifting });
    };
    if (base_graph == 1)
        lift(base_graph_1);
    else
        lift(base_graph_2);
}

int ldpc_code::length_covering(int bits) const
{
    return std::clamp((bits + d_lifting - 1) / d_lifting * d_lifting,
                      message_length() + core_rows * d_lifting,
                      length());
}

void ldpc_code::encode(std::uint8_t* word, int length) const
{
    const int z = d_lifting, first_parity = message_columns();
    std::fill(word + message_length(), word + length, 0);

    // In the sum of the core rows all parity cancels, but for one shift of its first
    // column. That column has three circulants there, and two of them are equal.
    std::uint8_t sum[kernels::ldpc_max_lifting] = {};
    int shift = 0;
    for (int row = 0; row < core_rows; ++row) {
        for (const kernels::circulant& edge : d_layers[row]) {
            if (edge.column < first_parity)
                add_shifted(word + edge.column * z, edge.shift, z, sum);
            else if (edge.column == first_parity)
                shift ^= edge.shift;
        }
    }
    add_shifted(sum, (z - shift) % z, z, word + message_length());

    // Every other row ends in one new column, unshifted. The last core row has none.
    for (int row = 0; row < length / z - first_parity; ++row) {
        if (row == core_rows - 1)
            continue;
        const kernels::ldpc_layer& layer = d_layers[row];
        for (auto edge = layer.begin(); edge != layer.end() - 1; ++edge)
            add_shifted(
                word + edge->column * z, edge->shift, z, word + layer.back().column * z);
    }
}

int ldpc_code::decode(std::int8_t* soft, int length, int max_iterations) const
{
    thread_local std::vector<const kernels::ldpc_layer*> used;
    used.clear();
    const int columns = length / d_lifting;
    for (int row = 0; row < columns - message_columns(); ++row) {
        const std::int8_t* parity = soft + message_length() + row * d_lifting;
        if (row < core_rows ||
            std::any_of(parity, parity + d_lifting, [](int bit) { return bit != 0; }))
            used.push_back(&d_layers[row]);
    }
    return kernels::decode_layers(
        used, d_lifting, columns, message_columns(), max_iterations, soft);
}

} // namespace gr::aradc::phy
