// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/worker_pool.h"

#include <algorithm>
#include <chrono>

#ifdef __linux__
#include <sched.h>
#endif

namespace gr::aradc::kernels {
namespace {

//! Waking a thread takes about as long as a part, so it looks for work so long first.
constexpr std::chrono::microseconds polling_time(30);

//! Keeps its core. Yielding it would cost a whole time slice on a busy machine.
template <typename Condition>
bool poll(Condition holds)
{
    const auto end = std::chrono::steady_clock::now() + polling_time;
    while (!holds()) {
        if (std::chrono::steady_clock::now() > end)
            return false;
    }
    return true;
}

//! Takes the first or the last part of a stretch. Returns -1 if there is none.
int take(std::atomic<std::uint64_t>& stretch, bool first)
{
    constexpr std::uint64_t high_one = std::uint64_t(1) << 32;
    std::uint64_t parts = stretch;
    while (parts % high_one < parts / high_one) {
        if (stretch.compare_exchange_weak(parts, first ? parts + 1 : parts - high_one))
            return int(first ? parts % high_one : parts / high_one - 1);
    }
    return -1;
}

} // namespace

int usable_cores()
{
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return CPU_COUNT(&allowed);
#endif
    return std::max(1, int(std::thread::hardware_concurrency()));
}

worker_pool::worker_pool(int threads, task work)
    : d_work(std::move(work)), d_stretches(threads)
{
    try {
        for (int thread = 1; thread < threads; ++thread)
            d_threads.emplace_back([this, thread] { serve(thread); });
    } catch (...) {
        stop();
        throw;
    }
}

worker_pool::~worker_pool() { stop(); }

void worker_pool::share(int parts, const task& work)
{
    if (parts < 2 || d_threads.empty()) {
        for (int part = 0; part < parts; ++part)
            work(part, 0);
        return;
    }
    d_job = &work;
    d_unfinished = parts;
    const std::uint64_t threads = d_stretches.size();
    const auto start = [&](std::uint64_t thread) {
        return (parts * thread + threads - 1) / threads;
    };
    for (std::uint64_t thread = 0; thread < threads; ++thread)
        d_stretches[thread].parts = start(thread) | start(thread + 1) << 32;
    ++d_jobs;
    wake(d_offered);
    take_parts(0);

    const auto finished = [this] { return d_unfinished == 0; };
    if (!poll(finished)) {
        std::unique_lock lock(d_mutex);
        d_finished.wait(lock, finished);
    }
}

void worker_pool::serve(int thread)
{
    std::uint64_t served = 0;
    const auto offered = [&] { return d_stopping || d_jobs != served; };
    while (!d_stopping) {
        if (!poll(offered)) {
            std::unique_lock lock(d_mutex);
            d_offered.wait(lock, offered);
        }
        served = d_jobs;
        take_parts(thread);
    }
}

void worker_pool::take_parts(int thread)
{
    const int threads = int(d_stretches.size());
    for (int turn = 0; turn < threads; ++turn) {
        auto& parts = d_stretches[(thread + turn) % threads].parts;
        // A job lasts while a part is taken, so only then may d_job be read.
        for (int part = 0; (part = take(parts, turn == 0)) >= 0;) {
            (*d_job)(part, thread);
            if (--d_unfinished == 0 && thread != 0)
                wake(d_finished);
        }
    }
}

void worker_pool::wake(std::condition_variable& sleepers)
{
    // With the lock, nobody is between testing its condition and going to sleep.
    d_mutex.lock();
    d_mutex.unlock();
    sleepers.notify_all();
}

void worker_pool::stop()
{
    d_stopping = true;
    wake(d_offered);
    for (std::thread& thread : d_threads)
        thread.join();
}

} // namespace gr::aradc::kernels
