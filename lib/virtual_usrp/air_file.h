// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

namespace gr::aradc::usrp {

//! Where a radio's samples lie on the host's monotonic clock, which all processes share.
struct timebase {
    double zero_s = 0; //!< the time of sample 0
    double rate = 0;   //!< as its oscillator really runs
};

//! What a transmitter's mixer and amplifier are set to.
struct emission {
    double carrier_hz = 0; //!< as its oscillator really runs
    std::complex<float> gain;
};

/*!
 * \brief One user's part of a file that processes map: a ring of the samples that it
 * sends.
 *
 * Neither side ever waits for the other, so a process may die at any instant. The writer
 * holds a lock on its part, which the kernel releases when it dies.
 */
class air_channel
{
public:
    static constexpr int ring_length = 1 << 19;

    //! Which process wrote the samples, and how. A writer's start or new rate is a new
    //! epoch.
    struct state {
        std::uint64_t epoch;
        timebase clock;
        emission front_end;
    };

    /*!
     * Makes the file if there is none. Throws uhd::os_error if it cannot, and
     * uhd::value_error if it is another kind of file or the user has a writer already.
     */
    air_channel(const std::string& path, int user, bool writes);

    //! Positions only grow within a timebase, and those that are skipped hold zeros.
    void write(const timebase& clock,
               const emission& front_end,
               std::int64_t first,
               const std::complex<float>* samples,
               int stride,
               int count);

    //! None if nobody has written since this was opened, or a writer is just starting.
    std::optional<state> look() const;

    //! Zeros for whatever the ring does not hold. Returns whether it held any of them.
    bool read(std::uint64_t epoch,
              std::int64_t first,
              std::complex<float>* out,
              int count) const;

private:
    struct shared;
    struct release {
        void operator()(shared* mapped) const;
    };
    struct descriptor {
        explicit descriptor(const std::string& path);
        descriptor(const descriptor&) = delete;
        descriptor& operator=(const descriptor&) = delete;
        ~descriptor();
        const int number;
    };

    descriptor d_file;
    std::unique_ptr<shared, release> d_shared;
    std::optional<std::uint64_t> d_stale_epoch; //!< of a writer that was dead already
    timebase d_clock;                           //!< that this writer has published
};

} // namespace gr::aradc::usrp
