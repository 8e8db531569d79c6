// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/draws.h"
#include "channel/models/make_model.h"

namespace gr::aradc::channel {

/*!
 * \brief A laboratory bench: each user stands still in a sector of its own, in line of
 * sight, and arrives with exactly `path_loss_db`.
 */
class sectors_model : public channel_model
{
public:
    explicit sectors_model(const model_settings& given)
        : d_given(given),
          d_array(given.antennas, given.fading.array, given.fading.spacing_wavelengths)
    {
    }

    std::unique_ptr<channel_model> clone() const override
    {
        return std::make_unique<sectors_model>(*this);
    }

    void drop(std::uint64_t number) override { d_drop = number; }

    multipath_channel paths() const override
    {
        constexpr double scattered_share = 0.1;
        const int antennas = d_given.antennas;
        const int users = d_given.candidates;
        const int seed = d_given.fading.seed;
        const auto offsets = gaussians(seed, sector_stream, d_drop, users);
        const auto scatter = gaussians(seed, scatter_stream, d_drop, antennas * users);

        std::vector<channel_path> paths(users);
        for (int user = 0; user < users; ++user) {
            const double offset = std::arg(offsets[user]) / (4 * M_PI);
            const double sine = 1.8 * (user + 0.5 + offset) / users - 0.9;
            channel_path& path = paths[user];
            path.candidate = user;
            path.signature = d_array.response({ std::sqrt(1 - sine * sine), sine, 0 });
            double power = 0;
            for (int antenna = 0; antenna < antennas; ++antenna) {
                std::complex<double>& gain = path.signature[antenna];
                gain = std::sqrt(1 - scattered_share) * gain +
                       std::sqrt(scattered_share) *
                           std::complex<double>(scatter[antenna * users + user]);
                power += std::norm(gain) / antennas;
            }
            path.gain =
                std::pow(10, -d_given.fading.path_loss_db / 20) / std::sqrt(power);
        }
        return d_given.spread().echoes(
            { d_array, users, std::move(paths) }, d_drop, d_given.sample_rate);
    }

private:
    model_settings d_given;
    antenna_array d_array;
    std::uint64_t d_drop = 0;
};

template std::unique_ptr<channel_model> make_model<sectors_model>(const model_settings&);

} // namespace gr::aradc::channel
