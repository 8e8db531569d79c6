// SPDX-License-Identifier: GPL-3.0-or-later
#include "air_file.h"

#include <uhd/exception.hpp>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <system_error>
#include <unistd.h>

namespace gr::aradc::usrp {

// All zeros is a user that has never sent. The epoch is a sequence lock: odd while the
// clock changes, and so also if the writer died just then.
struct air_channel::shared {
    std::atomic<std::uint64_t> epoch;
    std::atomic<double> zero_s, rate, carrier_hz;
    std::atomic<float> gain_real, gain_imag;
    std::atomic<std::int64_t> begin; //!< moves on before a sample is overwritten
    std::atomic<std::int64_t> end;   //!< moves on after samples are written
    std::complex<float> ring[ring_length];
};

namespace {

static_assert(std::atomic<double>::is_always_lock_free &&
              std::atomic<std::int64_t>::is_always_lock_free);

constexpr std::string_view signature = "gr-aradc virtual air, version 1\n";

//! Parts start on a multiple of this, which is the largest page size in use.
constexpr off_t page = 1 << 16;

[[noreturn]] void fail(const std::string& path, int error)
{
    throw uhd::os_error("air=" + path + ": " + std::generic_category().message(error));
}

//! Signs an empty file, and refuses one that is anything else but signed.
void check_signature(int file, const std::string& path)
{
    struct stat status {
    };
    if (flock(file, LOCK_EX) != 0 || fstat(file, &status) != 0)
        fail(path, errno);
    const bool regular = S_ISREG(status.st_mode);
    if (regular && status.st_size == 0 &&
        pwrite(file, signature.data(), signature.size(), 0) < 0)
        fail(path, errno);
    std::string found(signature.size(), 0);
    if (!regular || pread(file, found.data(), found.size(), 0) < 0 || found != signature)
        throw uhd::value_error("air=" + path + " exists, and is another kind of file");
    flock(file, LOCK_UN);
}

} // namespace

air_channel::descriptor::descriptor(const std::string& path)
    : number(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600))
{
    if (number < 0)
        fail(path, errno);
}

air_channel::descriptor::~descriptor() { close(number); }

void air_channel::release::operator()(shared* mapped) const
{
    munmap(mapped, sizeof(shared));
}

air_channel::air_channel(const std::string& path, int user, bool writes) : d_file(path)
{
    const int file = d_file.number;
    check_signature(file, path);

    struct flock part {
    };
    part.l_type = F_WRLCK;
    part.l_len = (off_t(sizeof(shared)) + page - 1) / page * page;
    part.l_start = page + user * part.l_len;
    const off_t start = part.l_start;
    // A full disk must be an error here, and not a SIGBUS in the stream.
    if (const int error = posix_fallocate(file, start, part.l_len))
        fail(path, error);
    if (fcntl(file, writes ? F_OFD_SETLK : F_OFD_GETLK, &part) != 0) {
        if (errno != EAGAIN && errno != EACCES)
            fail(path, errno);
        throw uhd::value_error("air=" + path + " has a user " + std::to_string(user) +
                               " already");
    }
    const int access = PROT_READ | (writes ? PROT_WRITE : 0);
    void* mapped = mmap(nullptr, sizeof(shared), access, MAP_SHARED, file, start);
    if (mapped == MAP_FAILED)
        fail(path, errno);
    d_shared.reset(static_cast<shared*>(mapped));

    // The file may be from before a reboot, when the monotonic clock showed these times
    // too.
    if (!writes && part.l_type == F_UNLCK)
        d_stale_epoch = d_shared->epoch;
}

void air_channel::write(const timebase& clock,
                        const emission& front_end,
                        std::int64_t first,
                        const std::complex<float>* samples,
                        int stride,
                        int count)
{
    shared& air = *d_shared;
    air.carrier_hz = front_end.carrier_hz;
    air.gain_real = front_end.gain.real();
    air.gain_imag = front_end.gain.imag();
    if (clock.zero_s != d_clock.zero_s || clock.rate != d_clock.rate) {
        d_clock = clock;
        air.epoch |= 1;
        air.zero_s = clock.zero_s;
        air.rate = clock.rate;
        air.begin = air.end = first;
        ++air.epoch;
    }
    const std::int64_t end = first + count;
    air.begin = std::max(air.begin.load(), end - ring_length);
    std::atomic_thread_fence(std::memory_order_release);
    for (std::int64_t at = std::max(air.end.load(), end - ring_length); at < end; ++at)
        air.ring[at & (ring_length - 1)] =
            at < first ? 0 : samples[(at - first) * stride];
    air.end = end;
}

std::optional<air_channel::state> air_channel::look() const
{
    const shared& air = *d_shared;
    const state seen{ air.epoch,
                      { air.zero_s, air.rate },
                      { air.carrier_hz, { air.gain_real, air.gain_imag } } };
    if (seen.epoch == 0 || seen.epoch % 2 == 1 || seen.epoch == d_stale_epoch ||
        seen.epoch != air.epoch)
        return std::nullopt;
    return seen;
}

bool air_channel::read(std::uint64_t epoch,
                       std::int64_t first,
                       std::complex<float>* out,
                       int count) const
{
    const shared& air = *d_shared;
    const std::int64_t end = std::clamp(air.end.load(), first, first + count);
    for (std::int64_t at = first; at < end; ++at)
        out[at - first] = air.ring[at & (ring_length - 1)];

    // Only now can it be known which of them the writer has left alone meanwhile.
    std::atomic_thread_fence(std::memory_order_acquire);
    std::int64_t begin = std::clamp(air.begin.load(), first, end);
    if (air.epoch != epoch)
        begin = end;
    std::fill(out, out + (begin - first), 0);
    std::fill(out + (end - first), out + count, 0);
    return begin < end;
}

} // namespace gr::aradc::usrp
