// SPDX-License-Identifier: GPL-3.0-or-later
//
// Counts the heap allocations of a running flowgraph, by standing in for glibc's malloc.
#include <gnuradio/aradc/analog_combiner.h>
#include <gnuradio/aradc/ar_adc.h>
#include <gnuradio/aradc/digital_combiner.h>
#include <gnuradio/aradc/link_meter.h>
#include <gnuradio/aradc/mmse_beamformer.h>
#include <gnuradio/aradc/transmitter.h>
#include <gnuradio/aradc/uplink_channel.h>
#include <gnuradio/aradc/user_select.h>
#include <gnuradio/sync_block.h>
#include <gnuradio/top_block.h>

#include <boost/test/unit_test.hpp>

#include <atomic>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <thread>

// A sanitizer brings its own malloc. GCC and Clang each tell of one in their own way.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZED
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SANITIZED
#endif
#endif

#if defined(__GLIBC__) && !defined(SANITIZED)

namespace {

std::atomic<long> allocations;

void* counted(void* memory)
{
    allocations.fetch_add(1, std::memory_order_relaxed);
    return memory;
}

} // namespace

#pragma GCC visibility push(default)
extern "C" {

void* __libc_malloc(std::size_t);
void* __libc_calloc(std::size_t, std::size_t);
void* __libc_realloc(void*, std::size_t);
void* __libc_memalign(std::size_t, std::size_t);

void* malloc(std::size_t size) noexcept { return counted(__libc_malloc(size)); }
void* calloc(std::size_t count, std::size_t size) noexcept
{
    return counted(__libc_calloc(count, size));
}
void* realloc(void* old, std::size_t size) noexcept
{
    return counted(__libc_realloc(old, size));
}
void* aligned_alloc(std::size_t unit, std::size_t size) noexcept
{
    return counted(__libc_memalign(unit, size));
}

int posix_memalign(void** memory, std::size_t unit, std::size_t size) noexcept
{
    *memory = aligned_alloc(unit, size);
    return *memory ? 0 : ENOMEM;
}
}
#pragma GCC visibility pop

using namespace gr::aradc;

namespace {

constexpr int antennas = 24, chains = 9, candidates = 5, streams = 3;

//! Far longer than any buffer, so that no block has seen the next slot when a count ends.
constexpr int slot_length = 1 << 24;
constexpr std::uint64_t first_counted = 100'000, last_counted = 300'000;

//! Ends the flowgraph, having counted what all threads allocated over a stretch of it.
class counting_sink : public gr::sync_block
{
public:
    counting_sink()
        : gr::sync_block("counting_sink",
                         gr::io_signature::make(1, 1, sizeof(gr_complex)),
                         gr::io_signature::make(0, 0, 0))
    {
    }

    int
    work(int count, gr_vector_const_void_star& in, gr_vector_void_star& /*out*/) override
    {
        if (nitems_read(0) < first_counted)
            at_first = allocations;
        else if (nitems_read(0) < last_counted)
            at_last = allocations;
        else
            finished = true;
        power += std::norm(*static_cast<const gr_complex*>(in[0]));
        if (wasteful)
            d_waste = std::make_unique<int>();
        return count;
    }

    long at_first = 0, at_last = -1;
    double power = 0;
    bool wasteful = false;
    std::atomic<bool> finished = false;

private:
    std::unique_ptr<int> d_waste;
};

struct variant {
    quantizer_kind quantizer = quantizer_kind::lloyd_max;
    modulation_kind modulation = modulation_kind::gaussian;
    int window = 1024;
    int most_items = 100; //!< for one call of work()
    bool wasteful = false;
};

//! Takes the tags off a stream, as if it had come over the air.
class untagged : public gr::sync_block
{
public:
    explicit untagged(int bytes)
        : gr::sync_block("untagged",
                         gr::io_signature::make(1, 1, bytes),
                         gr::io_signature::make(1, 1, bytes)),
          d_bytes(bytes)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        std::memcpy(out[0], in[0], count * d_bytes);
        return count;
    }

private:
    std::size_t d_bytes;
};

long allocations_in_steady_state(const variant& chosen)
{
    allocation given = startup_allocation(antennas, chains, candidates, 3);
    given.users = { 4, 0, 2 };
    given.power_fraction = { 1, 0, 1, 0, 1 };
    given.bits = { 1, 2, 3, 4, 5, 6, 8, 10, 12 };
    given.quantizer = chosen.quantizer;
    given.weights = { chains,
                      streams,
                      std::vector<std::complex<double>>(chains * streams, 1) };
    given.digital_combiner = complex_matrix(chains, chains);
    for (int chain = 0; chain < chains; ++chain)
        given.digital_combiner(chain, chain) = 2;
    given.sinr_db.assign(streams, 0);
    given.bits_per_symbol.assign(streams, 2);

    transmitter_settings sending;
    sending.slot_length = slot_length;
    sending.modulation = chosen.modulation;
    const auto users = transmitter::make(candidates, sending);
    const auto combiner = analog_combiner::make(antennas, chains, 2);
    users->set_allocation(given);
    combiner->set_allocation(given);

    const auto sink = gnuradio::make_block_sptr<counting_sink>();
    sink->wasteful = chosen.wasteful;
    const std::vector<gr::basic_block_sptr> row = {
        users,
        uplink_channel::make(antennas, candidates, {}, {}),
        gnuradio::make_block_sptr<untagged>(antennas * sizeof(gr_complex)),
        combiner,
        ar_adc::make(chains, { 3 }, chosen.quantizer, {}, chosen.window),
        digital_combiner::make(chains),
        mmse_beamformer::make(chains, streams),
        user_select::make(streams, 2),
        sink
    };
    const auto graph = gr::make_top_block("steady");
    for (std::size_t i = 1; i < row.size(); ++i)
        graph->connect(row[i - 1], 0, row[i], 0);
    graph->connect(users, 0, link_meter::make(candidates), 0);

    graph->start(chosen.most_items);
    while (!sink->finished)
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
    graph->stop();
    graph->wait();
    BOOST_CHECK_GT(sink->power, 0);
    return sink->at_last - sink->at_first;
}

} // namespace

BOOST_AUTO_TEST_SUITE(steady_state, *boost::unit_test::timeout(300))

BOOST_AUTO_TEST_CASE(no_block_allocates)
{
    BOOST_CHECK_EQUAL(allocations_in_steady_state({}), 0);
    // A window too long for its buffer, and calls long enough to share between threads.
    BOOST_CHECK_EQUAL(allocations_in_steady_state({ quantizer_kind::additive_noise,
                                                    modulation_kind::adaptive,
                                                    20'000,
                                                    100'000 }),
                      0);
}

BOOST_AUTO_TEST_CASE(a_block_that_did_would_be_caught)
{
    variant wasteful;
    wasteful.wasteful = true;
    BOOST_CHECK_GT(allocations_in_steady_state(wasteful), 1000);
}

BOOST_AUTO_TEST_SUITE_END()

#endif
