// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/scheduler.h>

#include "blocks/base/stream_block.h"
#include "blocks/link/planner.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"
#include "model/samples.h"

#include <boost/thread/thread.hpp>

#include <condition_variable>
#include <thread>

namespace gr::aradc {
namespace {

constexpr int longest_delay = 1000;

//! In lockstep, csi messages of about so many bytes in all may wait for their turn.
constexpr std::size_t most_waiting_bytes = 64 << 20;

std::size_t message_bytes(const csi& state)
{
    constexpr std::size_t dictionary_bytes = 2048;
    const std::size_t values =
        state.channel.values().size() * (1 + state.response.size()) +
        state.interference.values().size();
    return dictionary_bytes + values * sizeof(std::complex<double>);
}

//! From phases or from complex weights. The last codebook's amplitudes go with it.
void read_codebook(const fields::reader& in, solver_settings& settings)
{
    settings.codebook_amplitudes = {};
    in.optional("codebook_amplitudes", settings.codebook_amplitudes);
    try {
        in.optional("codebook", settings.codebook);
    } catch (const std::invalid_argument&) {
        const auto weights = in.required<complex_matrix>("codebook");
        if (!settings.codebook_amplitudes.empty())
            throw std::invalid_argument("a complex codebook has its own amplitudes, so "
                                        "leave out codebook_amplitudes");
        settings.codebook = settings.codebook_amplitudes =
            real_matrix(weights.rows(), weights.cols());
        for (std::size_t i = 0; i < weights.values().size(); ++i) {
            settings.codebook.data()[i] = std::arg(weights.data()[i]);
            settings.codebook_amplitudes.data()[i] = std::abs(weights.data()[i]);
        }
    }
}

class scheduler_impl : public scheduler
{
public:
    scheduler_impl(int antennas, int candidates, scheduler_settings settings)
        : gr::block("scheduler", no_port(), no_port()),
          d_antennas(in_range("antennas", antennas, 1, max_antennas)),
          d_candidates(in_range("candidates", candidates, 1, max_candidates)),
          d_log(d_logger),
          d_settings(std::move(settings))
    {
        check(d_settings);
        message_port_register_out(keys::allocation);
        message_port_register_out(keys::status);
        message_port_register_in(keys::csi);
        message_port_register_in(keys::control);
        set_msg_handler(keys::csi,
                        [this](const pmt::pmt_t& message) { on_csi(message); });
        set_msg_handler(keys::control, [this](const pmt::pmt_t& message) {
            d_log.attempt("control", [&] { on_control(message); });
        });
    }

    ~scheduler_impl() override { end_worker(); }

    scheduler_settings settings() override
    {
        const std::lock_guard lock(d_mutex);
        return d_settings;
    }

    void configure(const std::function<void(scheduler_settings&)>& change) override
    {
        const std::lock_guard lock(d_mutex);
        scheduler_settings changed = d_settings;
        change(changed);
        if (changed.chains != d_settings.chains)
            throw std::invalid_argument("chains cannot change, since the streams cannot");
        check(changed);
        d_settings = std::move(changed);
        if (is_live() && !d_pending && !d_newest.channel.empty()) {
            d_newest.slot.reset();
            d_pending = true;
            d_wake.notify_one();
        }
    }

    void set_algorithm_function(algorithm_function algorithm) override
    {
        const std::lock_guard lock(d_mutex);
        d_algorithm.swap(algorithm);
    }

    std::uint64_t solved() const override { return d_solved; }
    std::uint64_t skipped() const override { return d_skipped; }
    std::uint64_t late() const override { return d_late; }
    std::uint64_t refused() const override { return d_log.count(); }

    bool start() override
    {
        const scheduler_settings now = settings();
        if (now.lockstep && !std::exchange(d_has_started, true))
            for (int slot = 0; slot < now.delay_slots; ++slot)
                message_port_pub(keys::allocation, keep_message(slot));
        end_worker();
        d_stopping = false;
        d_overrun = false;
        d_waiting_at_start = nmsgs(keys::csi);
        d_worker = std::thread([this] { solve_newest(); });
        return true;
    }

    bool stop() override
    {
        end_worker();
        return true;
    }

private:
    void check(const scheduler_settings& settings) const
    {
        settings.validate(d_antennas, d_candidates);
        in_range("delay_slots", settings.delay_slots, 0, longest_delay);
        in_range("soundings", settings.soundings, 1, model::most_soundings);
        if (settings.fairness_slots != 0)
            in_range("fairness_slots, unless 0,", settings.fairness_slots, 1.0, 1e9);
    }

    bool is_live() const { return !d_settings.lockstep || d_overrun; }

    //! Whether more csi waits than a sender in lockstep, or a batch given before the
    //! start, can explain. GNU Radio's queue has no limit of its own.
    bool is_overrun(const csi& state)
    {
        return nmsgs(keys::csi) > d_waiting_at_start + d_settings.delay_slots + 2 +
                                      most_waiting_bytes / message_bytes(state);
    }

    void on_control(const pmt::pmt_t& message)
    {
        const fields::reader in(message);
        configure([&](scheduler_settings& settings) {
            bool known = false;
            settings.for_each([&](const char* name, auto& value) {
                known |= in.has(name);
                if (std::string_view(name) != "codebook")
                    in.optional(name, value);
            });
            if (in.has("codebook"))
                read_codebook(in, settings);
            if (!known)
                throw std::invalid_argument("it names no setting");
        });
    }

    void on_csi(const pmt::pmt_t& message)
    {
        csi state{ slot_of(message), {} };
        d_log.attempt("csi", [&] {
            csi read = csi_from_pmt(message);
            if (!read.channel.empty()) {
                expect_size("antennas", read.channel.rows(), d_antennas);
                expect_size("candidates", read.channel.cols(), d_candidates);
            }
            state = std::move(read);
        });

        std::unique_lock lock(d_mutex);
        d_latest_slot = state.slot.value_or(d_latest_slot.load());
        if (!is_live() && is_overrun(state)) {
            d_overrun = true;
            d_log.warn_once(
                "lockstep is set, but csi comes faster than it is answered, so "
                "from now on only the newest is solved; set lockstep on the "
                "transmitter too, or on neither");
        }
        if (!is_live()) {
            const scheduler_settings now = d_settings;
            lock.unlock();
            // GNU Radio stops a flowgraph by interrupting this thread.
            answer(
                state, now, [] { return boost::this_thread::interruption_requested(); });
        } else if (!state.channel.empty()) {
            d_skipped += std::exchange(d_pending, true);
            d_newest = std::move(state);
            d_wake.notify_one();
        }
    }

    void solve_newest()
    {
        std::unique_lock lock(d_mutex);
        while (true) {
            d_wake.wait(lock, [this] { return d_pending || d_stopping; });
            if (d_stopping)
                return;
            d_pending = false;
            const csi state = d_newest;
            const scheduler_settings now = d_settings;
            lock.unlock();
            answer(state, now, [this] { return d_stopping.load(); });
            lock.lock();
        }
    }

    //! Nothing if the flowgraph's stop has cut a user's algorithm short.
    std::optional<allocation> plan(const csi& state,
                                   const scheduler_settings& now,
                                   const std::function<bool()>& cancelled)
    {
        std::unique_lock lock(d_mutex);
        const algorithm_function algorithm = d_algorithm;
        lock.unlock();
        try {
            return d_planner.next(state, now, algorithm, cancelled);
        } catch (const std::exception&) {
            if (algorithm && cancelled())
                return std::nullopt;
            throw;
        }
    }

    void answer(const csi& state,
                const scheduler_settings& now,
                const std::function<bool()>& cancelled)
    {
        const std::lock_guard solving(d_solving);
        std::optional<std::uint64_t> slot = state.slot;
        if (slot)
            *slot += now.delay_slots;
        std::optional<allocation> result;
        if (!state.channel.empty())
            d_log.attempt("csi", [&] { result = plan(state, now, cancelled); });
        if (!result) {
            message_port_pub(keys::allocation, keep_message(slot));
            return;
        }
        result->slot = slot;
        result->id = ++d_solved;
        d_late += slot && *slot < d_latest_slot;
        message_port_pub(keys::allocation, to_pmt(*result));
        message_port_pub(keys::status,
                         fields::writer()
                             .add("version", message_version)
                             .add("slot", slot)
                             .add("id", result->id)
                             .add("solve_ms", result->solve_ms)
                             .add("sum_rate", result->sum_rate)
                             .add("solved", solved())
                             .add("skipped", skipped())
                             .add("late", late())
                             .add("refused", refused())
                             .dict());
    }

    void end_worker()
    {
        {
            const std::lock_guard lock(d_mutex);
            d_stopping = true;
        }
        d_wake.notify_one();
        if (d_worker.joinable())
            d_worker.join();
    }

    const int d_antennas;
    const int d_candidates;
    refusal_log d_log;
    bool d_has_started = false;
    std::size_t d_waiting_at_start = 0;
    std::atomic<bool> d_overrun{ false };

    std::mutex d_mutex; //!< guards the next four
    scheduler_settings d_settings;
    algorithm_function d_algorithm;
    csi d_newest;
    bool d_pending = false; //!< whether d_newest is still to be solved
    std::condition_variable d_wake;
    std::atomic<bool> d_stopping{ false };
    std::thread d_worker;

    std::mutex d_solving; //!< for when lockstep is switched during a solve
    planner d_planner;

    std::atomic<std::uint64_t> d_latest_slot{ 0 };
    std::atomic<std::uint64_t> d_solved{ 0 };
    std::atomic<std::uint64_t> d_skipped{ 0 };
    std::atomic<std::uint64_t> d_late{ 0 };
};

} // namespace

scheduler::sptr
scheduler::make(int antennas, int candidates, const scheduler_settings& settings)
{
    return gnuradio::make_block_sptr<scheduler_impl>(antennas, candidates, settings);
}

} // namespace gr::aradc
