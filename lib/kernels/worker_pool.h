// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::aradc::kernels {

/*!
 * \brief Shares the parts of a job between the calling thread and some that it keeps.
 *
 * Each part goes to whichever thread is free, so the caller never waits for a thread that
 * a busy machine has yet to wake. Idle threads sleep, and run() does not allocate.
 */
class worker_pool
{
public:
    using task = std::function<void(int part, int thread)>;

    //! \p threads counts the caller, which is thread 0.
    worker_pool(int threads, task work);
    ~worker_pool();

    //! Returns when the task has been done for each part below \p parts.
    void run(int parts);

private:
    void serve(int thread);
    void take_parts(int thread, std::unique_lock<std::mutex>& lock);
    void stop();

    task d_work;
    std::mutex d_mutex;
    std::condition_variable d_offered, d_finished;
    int d_parts = 0, d_taken = 0, d_done = 0;
    bool d_stopping = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::aradc::kernels
