// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/worker_pool.h"

namespace gr::aradc::kernels {

worker_pool::worker_pool(int threads, task work) : d_work(std::move(work))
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

void worker_pool::run(int parts)
{
    std::unique_lock lock(d_mutex);
    d_parts = parts;
    d_taken = d_done = 0;
    d_offered.notify_all();
    take_parts(0, lock);
    d_finished.wait(lock, [this] { return d_done == d_parts; });
}

void worker_pool::serve(int thread)
{
    std::unique_lock lock(d_mutex);
    while (!d_stopping) {
        if (d_taken == d_parts) {
            d_offered.wait(lock);
            continue;
        }
        take_parts(thread, lock);
        if (d_done == d_parts)
            d_finished.notify_one();
    }
}

void worker_pool::take_parts(int thread, std::unique_lock<std::mutex>& lock)
{
    while (d_taken < d_parts) {
        const int part = d_taken++;
        lock.unlock();
        d_work(part, thread);
        lock.lock();
        ++d_done;
    }
}

void worker_pool::stop()
{
    {
        const std::lock_guard lock(d_mutex);
        d_stopping = true;
    }
    d_offered.notify_all();
    for (std::thread& thread : d_threads)
        thread.join();
}

} // namespace gr::aradc::kernels
