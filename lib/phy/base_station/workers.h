// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/flush_to_zero.h"
#include "kernels/worker_pool.h"
#include "phy/base_station/pilot_fit.h"

#include <deque>

namespace gr::aradc::phy {

//! The tools and scratch space of one thread. No result depends on what they did before.
struct workspace {
    explicit workspace(const ofdm_frame& frame) : modem(frame), fitter(frame) {}

    ofdm_modem modem;
    pilot_fitter fitter;
    split_floats input;
    split_floats output;
};

//! The threads that share a slot's symbols and users.
class workers
{
public:
    using job = std::function<void(int part, workspace& own)>;

    workers(const ofdm_frame& frame, int threads)
        : d_pool(threads, [this](int part, int thread) {
              const kernels::flush_to_zero flush;
              (*d_job)(part, d_spaces[thread]);
          })
    {
        for (int thread = 0; thread < threads; ++thread)
            d_spaces.emplace_back(frame);
    }

    //! Returns when \p work has been done for each part below \p parts.
    void run(int parts, const job& work)
    {
        d_job = &work;
        d_pool.run(parts);
    }

private:
    std::deque<workspace> d_spaces;
    const job* d_job = nullptr;
    kernels::worker_pool d_pool;
};

} // namespace gr::aradc::phy
