// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/dominant_signature.h"

#include <algorithm>

namespace gr::aradc::channel {
namespace {

using complex = std::complex<double>;
using column = std::vector<complex>;

complex dot(const column& a, const column& b)
{
    complex sum;
    for (std::size_t i = 0; i < a.size(); ++i)
        sum += std::conj(a[i]) * b[i];
    return sum;
}

template <typename T>
void multiply(const matrix<T>& left, const column& right, column& out)
{
    for (int row = 0; row < left.rows(); ++row) {
        out[row] = 0;
        for (int i = 0; i < left.cols(); ++i)
            out[row] += left(row, i) * right[i];
    }
}

} // namespace

double band_correlation(double lag_s, double bandwidth_hz)
{
    const double angle = M_PI * lag_s * bandwidth_hz;
    return angle == 0 ? 1 : std::sin(angle) / angle;
}

// With the signatures as the columns of A and their correlations in S, the covariance is
// A S A^H. Its dominant eigenvector is A c, so the power method can run on the short c.
column dominant_signature(const channel_path* paths, int count, double bandwidth_hz)
{
    if (count == 1)
        return paths[0].signature;
    complex_matrix gram(count, count);
    real_matrix correlation(count, count);
    for (int i = 0; i < count; ++i) {
        for (int j = 0; j <= i; ++j) {
            gram(i, j) = dot(paths[i].signature, paths[j].signature);
            gram(j, i) = std::conj(gram(i, j));
            correlation(i, j) = correlation(j, i) =
                band_correlation(paths[i].delay_s - paths[j].delay_s, bandwidth_hz);
        }
    }

    // The start has some of every path, lest it be orthogonal to the answer.
    column mix(count);
    column along(count);
    column next(count);
    for (int i = 0; i < count; ++i)
        next[i] = std::polar(gram(i, i).real(), 1.0 * i * i);
    double power = 0;
    double norm = 0;
    for (int round = 0; round < 200; ++round) {
        mix.swap(next);
        multiply(gram, mix, along);
        norm = std::sqrt(dot(mix, along).real());
        if (!(norm > 0))
            return column(paths[0].signature.size());
        for (complex& value : along)
            value /= norm;
        multiply(correlation, along, next);
        const double before = power;
        power = std::max(0.0, dot(along, next).real());
        if (power - before <= 1e-9 * power)
            break;
    }

    column signature(paths[0].signature.size());
    for (int i = 0; i < count; ++i) {
        const complex weight = mix[i] * std::sqrt(power) / norm;
        for (std::size_t antenna = 0; antenna < signature.size(); ++antenna)
            signature[antenna] += weight * paths[i].signature[antenna];
    }
    return signature;
}

} // namespace gr::aradc::channel
