// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/integer_product.h"
#include "each_instruction_set.h"

#include <cmath>

using namespace gr::aradc::test;
using gr::aradc::kernels::integer_product;

namespace {

constexpr std::complex<float> untouched(-7, 7);

//! Random phases, as a combiner has.
struct phase_product {
    phase_product(int inputs, int outputs)
        : inputs(inputs),
          outputs(outputs),
          adjoint(random_samples(inputs * outputs, 1)),
          product(inputs, outputs)
    {
        for (auto& weight : adjoint)
            weight /= std::abs(weight);
        product.set_adjoint(adjoint.data(), inputs, outputs);
    }

    //! The energy of an output's error, on average over the outputs.
    double error(const samples& in, const samples& out) const
    {
        double sum = 0;
        for (std::size_t item = 0; item < in.size() / inputs; ++item)
            for (int row = 0; row < outputs; ++row) {
                std::complex<double> left = out[item * outputs + row];
                for (int k = 0; k < inputs; ++k)
                    left -= std::complex<double>(std::conj(adjoint[k * outputs + row])) *
                            std::complex<double>(in[item * inputs + k]);
                sum += std::norm(left);
            }
        return sum / outputs;
    }

    const int inputs;
    const int outputs;
    samples adjoint;
    integer_product product;
};

template <typename Check>
void where_it_is_used(const Check& check)
{
    on_each_instruction_set([&] {
        if (gr::aradc::kernels::instruction_set() == "avx2")
            BOOST_REQUIRE(integer_product::is_quicker(96, 32));
        if (integer_product::is_quicker(96, 32))
            check();
    });
}

} // namespace

BOOST_AUTO_TEST_SUITE(integer_products)

BOOST_AUTO_TEST_CASE(err_by_what_they_say_at_any_size_and_level)
{
    where_it_is_used([] {
        constexpr int count = 203;
        for (const int inputs : { 48, 50, 96, 111, 256, 1024 })
            for (const int outputs : { 8, 9, 11, 19, 32 })
                for (const float sigma : { 1e-9f, 1.0f, 1e12f }) {
                    phase_product given(inputs, outputs);
                    const samples in = random_samples(inputs * count, 2, sigma);
                    samples out(outputs * count + 8, untouched);
                    const double said = given.product.apply(in.data(), out.data(), count);
                    BOOST_TEST_CONTEXT(inputs << " x " << outputs << " at " << sigma)
                    {
                        BOOST_CHECK_CLOSE(given.error(in, out), said, 15);
                        const double energy = 2.0 * sigma * sigma * inputs * count;
                        BOOST_CHECK_LT(said / energy, 4e-10 * inputs);
                        BOOST_CHECK(samples(out.end() - 8, out.end()) ==
                                    samples(8, untouched));
                    }
                }
    });
}

// Both repeat along the array, and so would their rounding errors.
BOOST_AUTO_TEST_CASE(err_by_what_they_say_for_plane_waves_and_dft_beams)
{
    where_it_is_used([] {
        constexpr int count = 128, outputs = 16;
        const samples symbols = random_samples(count, 5);
        for (const int inputs : { 96, 256 }) {
            const auto wave = [](int beam, int k) {
                return std::complex<float>(std::polar(1.0, M_PI * beam * k / 16));
            };
            phase_product given(inputs, outputs);
            for (int i = 0; i < inputs * outputs; ++i)
                given.adjoint[i] = wave(1 + i % outputs, i / outputs);
            given.product.set_adjoint(given.adjoint.data(), inputs, outputs);
            samples in(inputs * count), out(outputs * count);
            for (int beam = 0; beam < 32; ++beam) {
                for (int i = 0; i < inputs * count; ++i)
                    in[i] = symbols[i / inputs] * wave(beam, i % inputs);
                const double said = given.product.apply(in.data(), out.data(), count);
                BOOST_CHECK_LT(given.error(in, out), 1.25 * said);
            }
        }
    });
}

// The largest total comes of an item that matches a row, and the largest word of an item
// that is all in one input.
BOOST_AUTO_TEST_CASE(do_not_overflow)
{
    where_it_is_used([] {
        for (const int inputs : { 48, 96, 1024 }) {
            phase_product given(inputs, 8);
            samples in(16 * inputs), out(16 * 8);
            for (int turn = 0; turn < 8; ++turn) {
                const auto phasor = std::polar(1.0f, float(turn * M_PI / 4));
                for (int k = 0; k < inputs; ++k)
                    in[turn * inputs + k] = phasor * given.adjoint[k * 8 + turn];
                in[(8 + turn) * inputs + turn] = phasor;
            }
            const double said = given.product.apply(in.data(), out.data(), 16);
            BOOST_CHECK_LT(given.error(in, out), 4 * said);
        }
    });
}

BOOST_AUTO_TEST_CASE(do_not_depend_on_cuts_or_on_the_input_type)
{
    where_it_is_used([] {
        constexpr int inputs = 70, outputs = 13, count = 500;
        phase_product given(inputs, outputs);
        samples in = random_samples(inputs * count, 3, 4000);
        std::vector<std::int16_t> rails;
        for (auto& value : in) {
            rails.push_back(std::int16_t(value.real()));
            rails.push_back(std::int16_t(value.imag()));
            value = std::complex<float>(rails.end()[-2], rails.back()) * (1.0f / 32767);
        }
        samples whole(outputs * count), cut(whole.size());
        given.product.apply(in.data(), whole.data(), count);
        in_random_pieces(count, 9, [&](int first, int items) {
            given.product.apply(&rails[2 * first * inputs], &cut[first * outputs], items);
        });
        BOOST_CHECK(same_bits(whole, cut));
    });
}

BOOST_AUTO_TEST_CASE(own_up_to_input_that_they_cannot_scale)
{
    where_it_is_used([] {
        phase_product given(96, 32);
        samples out(32 * 9);
        for (const float bad : { NAN, INFINITY, 1e30f }) {
            samples in = random_samples(96 * 9, 4);
            in[96 * 8 + 5] = bad;
            BOOST_CHECK(!std::isfinite(given.product.apply(in.data(), out.data(), 9)));
        }
        for (const float tiny : { 0.0f, 1e-25f }) {
            const samples in(96 * 9, tiny);
            const double said = given.product.apply(in.data(), out.data(), 9);
            BOOST_CHECK_LE(given.error(in, out), said);
        }
    });
}

BOOST_AUTO_TEST_SUITE_END()
