// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/stream_product.h"
#include "each_instruction_set.h"
#include "kernels/worker_pool.h"

#include <cmath>

using namespace gr::aradc::test;
using gr::aradc::kernels::stream_product;

namespace {

constexpr std::complex<float> untouched(-7, 7);

//! The largest error of a product, as a share of the RMS of an output.
double product_error(const samples& w,
                     const samples& in,
                     const samples& out,
                     int inputs,
                     int outputs,
                     int count)
{
    double worst = 0, power = 0;
    for (int item = 0; item < count; ++item) {
        for (int row = 0; row < outputs; ++row) {
            std::complex<double> sum;
            for (int k = 0; k < inputs; ++k)
                sum += std::complex<double>(w[row * inputs + k]) *
                       std::complex<double>(in[item * inputs + k]);
            const double error =
                std::abs(sum - std::complex<double>(out[item * outputs + row]));
            worst = error <= worst ? worst : error;
            power += std::norm(sum);
        }
    }
    return worst / std::sqrt(power / count / outputs);
}

void check_product(int inputs, int outputs, int count)
{
    const samples w = random_samples(inputs * outputs, 1),
                  in = random_samples(inputs * count, 2);
    samples out(outputs * count + 16, untouched);
    stream_product product(inputs, outputs);
    product.set_matrix(w.data(), inputs);
    product.apply(in.data(), out.data(), count);

    samples adjoint(w.size()), again(out.size(), untouched);
    for (int i = 0; i < inputs * outputs; ++i)
        adjoint[i % inputs * outputs + i / inputs] = std::conj(w[i]);
    stream_product twin(inputs, outputs);
    twin.set_adjoint(adjoint.data(), inputs);
    twin.apply(in.data(), again.data(), count);

    BOOST_TEST_CONTEXT(inputs << " inputs, " << outputs << " outputs, " << count
                              << " items")
    {
        BOOST_CHECK_LT(product_error(w, in, out, inputs, outputs, count), 2e-5);
        BOOST_CHECK(again == out);
        BOOST_CHECK(samples(out.end() - 16, out.end()) == samples(16, untouched));
    }
}

} // namespace

BOOST_AUTO_TEST_SUITE(stream_products)

BOOST_AUTO_TEST_CASE(match_double_precision_at_every_small_size)
{
    on_each_instruction_set([] {
        for (int inputs = 1; inputs <= 18; ++inputs) {
            for (int outputs = 1; outputs <= 35; ++outputs)
                check_product(inputs, outputs, 20 + (inputs + 5 * outputs) % 37);
        }
    });
}

BOOST_AUTO_TEST_CASE(match_double_precision_at_large_sizes)
{
    on_each_instruction_set([] {
        check_product(96, 32, 131);
        check_product(97, 33, 1);
        check_product(32, 16, 1001);
        check_product(40, 96, 77);
        check_product(8, 4, 1003);
        check_product(1, 1, 5003);
        check_product(1024, 1, 29);
        check_product(1, 1024, 29);
        check_product(1024, 1024, 7);
        check_product(1023, 255, 13);
    });
}

BOOST_AUTO_TEST_CASE(add_to_what_is_there)
{
    on_each_instruction_set([] {
        for (const auto& [inputs, outputs] :
             { std::pair(0, 3), { 3, 3 }, { 16, 96 }, { 97, 33 } }) {
            constexpr int count = 103;
            const samples w = random_samples(inputs * outputs, 1);
            const samples in = random_samples(inputs * count, 2);
            const samples before = random_samples(outputs * count, 3);
            samples sum = before, alone = before;
            stream_product product(inputs, outputs);
            product.set_matrix(w.data(), inputs);
            product.apply(in.data(), alone.data(), count);
            product.add(in.data(), sum.data(), count);
            int wrong = 0;
            for (std::size_t i = 0; i < sum.size(); ++i)
                wrong += !(std::abs(sum[i] - before[i] - alone[i]) < 1e-4);
            BOOST_CHECK_EQUAL(wrong, 0);
        }
    });
}

BOOST_AUTO_TEST_CASE(take_sc16_at_full_scale)
{
    on_each_instruction_set([] {
        for (const auto& [inputs, outputs] :
             { std::pair(1, 1), { 7, 5 }, { 8, 4 }, { 4, 2 }, { 96, 32 }, { 1024, 3 } }) {
            constexpr int count = 203;
            std::mt19937 engine(3);
            std::vector<std::int16_t> rails(2 * inputs * count);
            for (std::int16_t& rail : rails)
                rail = std::int16_t(engine());
            rails[0] = -32768;
            rails[1] = 32767;
            samples in, out(outputs * count);
            for (std::size_t i = 0; i < rails.size(); i += 2)
                in.emplace_back(rails[i] / 32767.0, rails[i + 1] / 32767.0);
            const samples w = random_samples(inputs * outputs, 4);
            stream_product product(inputs, outputs);
            product.set_matrix(w.data(), inputs);
            product.apply(rails.data(), out.data(), count);
            BOOST_CHECK_LT(product_error(w, in, out, inputs, outputs, count), 2e-5);
        }
    });
}

BOOST_AUTO_TEST_CASE(do_not_depend_on_cuts_or_threads)
{
    on_each_instruction_set([] {
        for (const auto& size :
             { std::pair(7, 5), { 8, 4 }, { 4, 2 }, { 3, 1 }, { 97, 33 } }) {
            const int inputs = size.first, outputs = size.second;
            const int count = 3'000'001 / (inputs * outputs + 20);
            const samples w = random_samples(inputs * outputs, 5),
                          in = random_samples(inputs * count, 6);
            samples whole(outputs * count), cut(whole), shared(whole);
            stream_product one(inputs, outputs), three(inputs, outputs, 3);
            one.set_matrix(w.data(), inputs);
            three.set_matrix(w.data(), inputs);
            one.apply(in.data(), whole.data(), count);
            constexpr int part_items = 101;
            gr::aradc::kernels::worker_pool(3).run(
                count / part_items + 1, [&](int part, int thread) {
                    const int first = part * part_items;
                    three.apply(in.data() + first * inputs,
                                shared.data() + first * outputs,
                                std::min(part_items, count - first),
                                thread);
                });
            in_random_pieces(count, 50, [&](int first, int items) {
                one.apply(&in[first * inputs], &cut[first * outputs], items);
            });
            BOOST_CHECK(same_bits(whole, cut));
            BOOST_CHECK(same_bits(whole, shared));
        }
    });
}

BOOST_AUTO_TEST_CASE(follow_a_matrix_that_changes_its_width)
{
    on_each_instruction_set([] {
        constexpr int outputs = 3, count = 50;
        const samples in = random_samples(40 * count, 7);
        samples out(outputs * count, untouched);
        stream_product product(40, outputs);
        product.apply(in.data(), out.data(), count);
        BOOST_CHECK(out == samples(out.size()));
        for (const int inputs : { 40, 3, 16, 8, 1, 39 }) {
            const samples w = random_samples(inputs * outputs, inputs);
            product.set_matrix(w.data(), inputs);
            product.apply(in.data(), out.data(), count);
            BOOST_CHECK_LT(product_error(w, in, out, inputs, outputs, count), 2e-5);
        }
        product.set_matrix(nullptr, 0);
        product.apply(in.data(), out.data(), count);
        BOOST_CHECK(out == samples(out.size()));
        BOOST_CHECK_THROW(product.set_matrix(in.data(), 41), std::invalid_argument);
    });
}

BOOST_AUTO_TEST_CASE(keep_a_value_that_is_not_finite_to_its_own_item)
{
    on_each_instruction_set([] {
        for (const auto& [inputs, outputs] :
             { std::pair(7, 5), { 8, 4 }, { 4, 2 }, { 1, 1 }, { 33, 9 } }) {
            constexpr int count = 40;
            const samples w = random_samples(inputs * outputs, 8);
            samples in = random_samples(inputs * count, 9), expected(outputs * count),
                    out(expected);
            stream_product product(inputs, outputs);
            product.set_matrix(w.data(), inputs);
            product.apply(in.data(), expected.data(), count);
            in[3 * inputs] = { NAN, 1 };
            in[21 * inputs - 1] = { 1, INFINITY };
            for (const int item : { 3, 20 })
                std::fill_n(&expected[item * outputs], outputs, 0.0f);
            product.apply(in.data(), out.data(), count);
            BOOST_CHECK(out == expected);
        }
    });
}

#if defined(__SSE2__) || defined(__aarch64__)
BOOST_AUTO_TEST_CASE(flush_denormals_and_restore_the_mode)
{
    on_each_instruction_set([] {
        const samples w(4, 1e10f), in(4 * 9, 1e-40f);
        samples out(9, untouched);
        stream_product product(4, 1);
        product.set_matrix(w.data(), 4);
        product.apply(in.data(), out.data(), 9);
        BOOST_CHECK(out == samples(9));
        const volatile float tiny = 1e-40f;
        BOOST_CHECK_GT(tiny * 1e10f, 0);
    });
}
#endif

BOOST_AUTO_TEST_SUITE_END()
