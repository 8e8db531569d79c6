// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/dense.h"
#include "each_instruction_set.h"
#include "kernels/dense_batch.h"

using namespace gr::aradc::kernels;
using gr::aradc::test::on_each_instruction_set;

namespace {

using complex = std::complex<double>;

template <typename T>
split_complex<T> random_matrix(int rows, int cols, unsigned seed)
{
    const auto values = gr::aradc::test::random_samples(rows * cols, seed);
    split_complex<T> matrix(rows, cols);
    for (int i = 0; i < rows * cols; ++i)
        matrix.set(i / cols, i % cols, values[i]);
    return matrix;
}

template <typename T>
void check_products(int rows, int inner, int cols, double tolerance)
{
    const auto left = random_matrix<T>(rows, inner, 1);
    const auto other_left = random_matrix<T>(inner, rows, 2);
    const auto right = random_matrix<T>(inner, cols, 3);
    split_complex<T> out;
    multiply(out, left, right);
    multiply(out, other_left, right, left_as::adjoint, into::add);
    double worst = 0;
    for (int i = 0; i < rows; ++i) {
        for (int j = 0; j < cols; ++j) {
            complex sum = 0;
            for (int k = 0; k < inner; ++k)
                sum += (complex(left(i, k)) + std::conj(complex(other_left(k, i)))) *
                       complex(right(k, j));
            worst = std::max(worst, std::abs(sum - complex(out(i, j))));
        }
    }
    BOOST_CHECK_LT(worst, tolerance);
}

} // namespace

BOOST_AUTO_TEST_SUITE(dense)

BOOST_AUTO_TEST_CASE(products_match_the_definition_at_uneven_sizes)
{
    on_each_instruction_set([] {
        for (const auto& [rows, inner, cols] :
             { std::tuple(1, 1, 1), { 7, 5, 3 }, { 9, 97, 33 }, { 4, 2, 49 } }) {
            check_products<float>(rows, inner, cols, 1e-4);
            check_products<double>(rows, inner, cols, 1e-12);
        }
    });
}

BOOST_AUTO_TEST_CASE(a_definite_system_is_solved_and_an_indefinite_one_refused)
{
    on_each_instruction_set([] {
        for (const int size : { 1, 7, 33 }) {
            const auto root = random_matrix<double>(2 * size, size, 4);
            const auto answer = random_matrix<double>(size, 19, 5);
            split_complex<double> matrix;
            split_complex<double> sides;
            multiply(matrix, root, root, left_as::adjoint);
            multiply(sides, matrix, answer);
            split_complex<double> indefinite = matrix;
            indefinite.re[size - 1][size - 1] = 0;

            BOOST_REQUIRE(solve_definite(matrix, sides));
            for (int i = 0; i < size * 19; ++i)
                BOOST_REQUIRE_LT(std::abs(sides(i / 19, i % 19) - answer(i / 19, i % 19)),
                                 1e-10);
            BOOST_CHECK(!solve_definite(indefinite, sides));
        }
    });
}

BOOST_AUTO_TEST_CASE(polar_matches_the_standard_library)
{
    on_each_instruction_set([] {
        const auto singles = random_matrix<float>(5, 37, 6);
        const auto doubles = random_matrix<double>(5, 37, 6);
        plane<float> wide = singles.im;
        add_scaled(wide, 7, singles.im);
        split_complex<float> from_singles;
        split_complex<double> from_doubles;
        polar(from_singles, singles.re, wide);
        polar(from_doubles, doubles.re, doubles.im);
        for (int i = 0; i < 5; ++i) {
            for (int j = 0; j < 37; ++j) {
                const double size = doubles.re[i][j];
                const double phase = doubles.im[i][j];
                BOOST_REQUIRE_LT(std::abs(complex(from_singles(i, j)) -
                                          size * std::polar(1.0, 8 * phase)),
                                 1e-5);
                BOOST_REQUIRE_LT(
                    std::abs(from_doubles(i, j) - size * std::polar(1.0, phase)), 1e-14);
            }
        }
    });
}

BOOST_AUTO_TEST_CASE(each_column_of_a_batch_solves_its_own_system)
{
    constexpr int rows = 29;
    constexpr int rank = 3;
    constexpr int cols = 18;
    on_each_instruction_set([] {
        const auto directions = random_matrix<float>(rows, rank, 7);
        const auto phasors = random_matrix<float>(rows, cols, 8);
        const plane<float> sides = random_matrix<float>(rows, cols, 9).re;
        plane<float> stiffness(rank, cols);
        for (int i = 0; i < rank * cols; ++i)
            stiffness[i / cols][i % cols] = 0.01f * float(1 + i);

        low_rank_batch batch;
        batch.factor(directions, phasors, stiffness);
        plane<float> solved = sides;
        batch.solve(solved);
        for (int s = 0; s < cols; ++s) {
            const auto y = [&](int m, int i) {
                return complex(phasors(m, s) * std::conj(directions(m, i)));
            };
            for (int m = 0; m < rows; ++m) {
                double side = solved[m][s];
                for (int i = 0; i < rank; ++i)
                    for (int n = 0; n < rows; ++n)
                        side += stiffness[i][s] * (y(m, i) * std::conj(y(n, i))).real() *
                                solved[n][s];
                BOOST_REQUIRE_SMALL(side - sides[m][s], 1e-3);
            }
        }
    });
}

BOOST_AUTO_TEST_SUITE_END()
