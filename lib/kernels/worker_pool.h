// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::aradc::kernels {

constexpr int max_threads = 64;

//! The cores that this process may use.
int usable_cores();

/*!
 * \brief Shares the parts of a job between the calling thread and some that it keeps.
 *
 * Each thread starts on its own stretch of the parts, so that two jobs on the same data
 * find it in the same caches. It then takes what the others have left, so the caller
 * never waits for a thread that a busy machine has yet to wake. Idle threads soon sleep,
 * and run() does not allocate.
 */
class ARADC_API worker_pool
{
public:
    using task = std::function<void(int part, int thread)>;

    //! \p threads counts the caller, which is thread 0.
    explicit worker_pool(int threads, task work = {});
    ~worker_pool();

    //! Returns when the constructor's task has been done for each part below \p parts.
    void run(int parts) { share(parts, d_work); }

    //! The same for another task.
    template <typename Task>
    void run(int parts, const Task& work)
    {
        share(parts, std::cref(work));
    }

private:
    //! Parts that nobody has taken: the first in the low half, the end in the high half.
    struct alignas(64) stretch {
        std::atomic<std::uint64_t> parts{ 0 };
    };

    void share(int parts, const task& work);
    void serve(int thread);
    void take_parts(int thread);
    void wake(std::condition_variable& sleepers);
    void stop();

    const task d_work;
    const task* d_job = nullptr;
    std::vector<stretch> d_stretches;
    std::atomic<int> d_unfinished{ 0 };
    std::atomic<std::uint64_t> d_jobs{ 0 };
    std::atomic<bool> d_stopping{ false };
    std::mutex d_mutex;
    std::condition_variable d_offered, d_finished;
    std::vector<std::thread> d_threads;
};

} // namespace gr::aradc::kernels
