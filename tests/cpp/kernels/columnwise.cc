// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/columnwise.h"
#include "each_instruction_set.h"

using namespace gr::aradc;
using matrix = kernels::split_complex<float>;
using value = std::complex<float>;

namespace {

matrix random_matrix(int rows, int cols, unsigned seed)
{
    const test::samples values = test::random_samples(std::size_t(rows) * cols, seed);
    matrix result(rows, cols);
    for (int i = 0; i < rows * cols; ++i)
        result.set(i / cols, i % cols, values[i]);
    return result;
}

//! The largest difference of \p found from expected(row, col).
template <typename Expected>
float worst_error(const matrix& found, const Expected& expected)
{
    float worst = 0;
    for (int row = 0; row < found.rows(); ++row)
        for (int col = 0; col < found.cols(); ++col) {
            const float error = std::abs(found(row, col) - expected(row, col));
            worst = error <= worst ? worst : error;
        }
    return worst;
}

} // namespace

BOOST_AUTO_TEST_SUITE(columnwise)

BOOST_AUTO_TEST_CASE(gram_matrices_and_their_inverses)
{
    test::on_each_instruction_set([] {
        constexpr int size = 5;
        constexpr int length = 7;
        const matrix values = random_matrix(size * length, 19, 1);
        const kernels::matrix_batch batch{ values, size, 1, size };
        matrix gram;
        kernels::inner_products(gram, batch, batch, length);
        BOOST_TEST(worst_error(gram, [&](int row, int col) {
                       value sum;
                       for (int k = 0; k < length; ++k)
                           sum += std::conj(values(k * size + row / size, col)) *
                                  values(k * size + row % size, col);
                       return sum;
                   }) < 1e-4);

        // X + X A = I
        matrix inverse = gram;
        kernels::invert_plus_identity(inverse, size);
        BOOST_TEST(worst_error(inverse, [&](int row, int col) {
                       value rest = row / size == row % size ? 1 : 0;
                       for (int k = 0; k < size; ++k)
                           rest -= inverse(row / size * size + k, col) *
                                   gram(k * size + row % size, col);
                       return rest;
                   }) < 1e-4);
    });
}

BOOST_AUTO_TEST_CASE(operations_on_rows)
{
    test::on_each_instruction_set([] {
        const matrix before = random_matrix(3, 21, 1);
        const matrix source = random_matrix(1, 21, 2);
        const matrix weights = random_matrix(3, 1, 3);
        const value listed[] = { weights(0, 0), weights(1, 0), weights(2, 0) };

        matrix values = before;
        kernels::plane<float> energy;
        kernels::plane<float> again;
        kernels::subtract_outer(values, listed, source, 0, energy);
        BOOST_TEST(worst_error(values, [&](int row, int col) {
                       return before(row, col) - listed[row] * source(0, col);
                   }) < 1e-5);
        kernels::column_energy(again, values, 1, 2);
        BOOST_TEST(std::abs(again[0][20] - std::norm(values(1, 20)) -
                            std::norm(values(2, 20))) < 1e-4);
        BOOST_TEST(std::abs(energy[0][20] - again[0][20] - std::norm(values(0, 20))) <
                   1e-4);

        kernels::expand(values, 0, weights, source, kernels::into::add);
        BOOST_TEST(worst_error(values, before) < 1e-5);

        kernels::scale_columns(values, 0, before, source);
        BOOST_TEST(worst_error(values, [&](int row, int col) {
                       return before(row, col) * source(0, col);
                   }) < 1e-5);

        values = before;
        kernels::subtract_rows_above(values, 1, listed, 2);
        BOOST_TEST(worst_error(values, [&](int row, int col) {
                       return row == 1
                                  ? 2.0F * (before(1, col) - listed[0] * before(0, col))
                                  : before(row, col);
                   }) < 1e-5);

        values.set(2, 3, std::numeric_limits<double>::infinity());
        test::samples joined(43, 7);
        kernels::join_rails(values, 2, { 0, 1 }, joined.data(), 2);
        BOOST_TEST(joined[40] == value(0, 1) * values(2, 20));
        BOOST_TEST(
            (joined[6] == value() && joined[41] == value(7) && joined[42] == value(7)));
    });
}

BOOST_AUTO_TEST_CASE(the_scatter_of_columns)
{
    test::on_each_instruction_set([] {
        for (const int size : { 1, 4, 7 }) {
            const matrix values = random_matrix(size, 37, 2);
            std::vector<std::complex<double>> scatter(size * size);
            kernels::scatter_of_columns(scatter.data(), values);
            for (int entry = 0; entry < size * size; ++entry) {
                for (int col = 0; col < values.cols(); ++col)
                    scatter[entry] -=
                        values(entry % size, col) * std::conj(values(entry / size, col));
                BOOST_TEST(std::abs(scatter[entry]) < 1e-4);
            }
        }
    });
}

BOOST_AUTO_TEST_SUITE_END()
