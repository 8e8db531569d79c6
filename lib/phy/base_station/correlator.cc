// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/correlator.h"

#include "phy/base_station/subspace.h"

#include <volk/volk.h>

#include <numeric>

namespace gr::aradc::phy {

Eigen::MatrixXcd chain_whitener(const sample* items,
                                const std::vector<int>& chains,
                                int count,
                                std::ptrdiff_t stride,
                                double loading)
{
    kernels::split_complex<double> tall(count, int(chains.size()));
    for (int time = 0; time < count; ++time, items += stride)
        for (int i = 0; i < int(chains.size()); ++i)
            tall.set(time, i, items[chains[i]]);
    Eigen::MatrixXcd scatter = scatter_of_rows(tall);
    scatter.diagonal() *= 1 + loading;
    return whitening(scatter).forward;
}

correlator::correlator(int length)
    : d_length(length), d_size(1 << int(std::ceil(std::log2(4 * length))))
{
}

Eigen::ArrayXcf correlator::spectrum_of(const Eigen::VectorXcf& known)
{
    input().head(known.size()) = known;
    d_forward.execute();
    return Eigen::ArrayXcf::Map(d_forward.get_outbuf(), d_size).conjugate() /
           float(d_size);
}

Eigen::Map<Eigen::ArrayXcf> correlator::input()
{
    return Eigen::ArrayXcf::Map(d_forward.get_inbuf(), d_size).setZero();
}

Eigen::Map<Eigen::ArrayXcf> correlator::correlate(const Eigen::ArrayXcf& spectrum)
{
    d_forward.execute();
    volk_32fc_x2_multiply_32fc(
        d_inverse.get_inbuf(), d_forward.get_outbuf(), spectrum.data(), d_size);
    d_inverse.execute();
    return { d_inverse.get_outbuf(), d_size };
}

Eigen::ArrayXd correlator::scan(const Eigen::Map<const Eigen::ArrayXXcf>& samples,
                                const std::vector<int>& rows,
                                const Eigen::ArrayXcf& spectrum)
{
    Eigen::ArrayXd sum = Eigen::ArrayXd::Zero(samples.cols() - d_length);
    Eigen::ArrayXd energy = Eigen::ArrayXd::Zero(d_size + 1);
    for (int start = 0; start < sum.size(); start += d_size - d_length) {
        const int count = std::min(d_size - d_length, int(sum.size()) - start);
        for (const int row : rows) {
            auto block = input();
            block.head(count + d_length) =
                samples.row(row).segment(start, count + d_length);
            energy.tail(d_size) = block.real().cast<double>().square() +
                                  block.imag().cast<double>().square();
            std::partial_sum(energy.data(), energy.data() + d_size + 1, energy.data());
            // The floor keeps the transform's rounding from standing out of silence.
            if (const double floor = 1e-9 * energy(d_size); floor > 0)
                sum.segment(start, count) +=
                    correlate(spectrum).head(count).abs2().cast<double>() /
                    (energy.segment(d_length, count) - energy.head(count) + floor);
        }
    }
    return sum;
}

} // namespace gr::aradc::phy
