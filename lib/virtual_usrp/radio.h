// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "beam_selector.h"
#include "board_clocks.h"
#include "cic_droop.h"
#include "shared_air.h"
#include "shifter_table.h"
#include "signal_path.h"
#include "wire_format.h"

#include <uhd/stream.hpp>

#include <array>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <limits>
#include <mutex>
#include <set>

namespace gr::aradc::usrp {

/*!
 * \brief The virtual USRP's time, and what happens in it: two streams and timed commands.
 *
 * Time follows the wall clock but, unless `realtime` is set, stands still wherever it
 * would leave the host behind: at the last sample of an open burst, at a full receive
 * buffer, and at the last switch of the phase shifters. So nothing overflows, underflows
 * or comes late because the host is busy. Every method may be called from any thread.
 */
class radio
{
public:
    static constexpr int packet_length = 2000;

    explicit radio(const settings& given);

    const settings& given() const { return d_settings; }

    //! One rate serves all channels both ways: the master clock over a whole number.
    void set_rate(double rate);
    double rate() const;

    //! Only a B210 obeys. From then on it no longer picks one for itself.
    void set_master_clock(double hz);
    double master_clock() const;

    //! A streamer is made, or has gone. Throws what UHD would if the radio refuses it.
    void open_streamer(direction way, int channels);
    void close_streamer(direction way, int channels);

    uhd::time_spec_t time_now(int board);
    uhd::time_spec_t time_last_pps(int board);
    void set_time_now(int board, const uhd::time_spec_t& time);
    void set_time_next_pps(int board, const uhd::time_spec_t& time);
    void connect_pps(int board, bool connected);
    bool has_reference() const;

    //! Zero makes the commands that follow untimed.
    void set_command_time(int board, const uhd::time_spec_t& time);

    //! Runs \p change at the command time, but not before an earlier command has run.
    void command(int board, std::function<void(signal_path&)> change);

    void enable_gpio(bool enabled);
    //! Returns once the radio's queue has taken the write.
    void write_gpio(std::uint32_t lines);
    void write_user_register(std::uint8_t address, std::uint32_t value);
    int late_gpio_writes() const;
    int gpio_queue_peak() const;

    void issue_stream_cmd(const wire_format& format, const uhd::stream_cmd_t& command);
    std::size_t receive(const wire_format& format,
                        const uhd::rx_streamer::buffs_type& buffers,
                        std::size_t count,
                        uhd::rx_metadata_t& metadata,
                        double timeout,
                        bool one_packet);

    std::size_t send(const wire_format& format,
                     const uhd::tx_streamer::buffs_type& buffers,
                     std::size_t count,
                     uhd::tx_metadata_t metadata,
                     double timeout);
    bool next_event(uhd::async_metadata_t& event, double timeout);

private:
    using wall_clock = std::chrono::steady_clock;
    using lock = std::unique_lock<std::mutex>;

    static constexpr ticks never = std::numeric_limits<ticks>::max();

    static wall_clock::time_point after(double seconds)
    {
        return wall_clock::now() +
               std::chrono::nanoseconds(std::int64_t(std::min(seconds, 1e6) * 1e9));
    }

    //! A number of samples since true time 0.
    using position = std::int64_t;

    struct queued_command {
        ticks time;
        std::function<void(signal_path&)> change;
        std::vector<std::uint32_t> table_indices;
    };

    struct receive_stream {
        bool running = false;
        int board = 0;
        position start = 0;
        position next = 0;
        position resumed = 0; //!< the end of the first packet after an overflow
        std::optional<position> end;
        std::optional<position> overflow_at;
        std::optional<uhd::rx_metadata_t::error_code_t> error;
    };

    struct transmit_stream {
        //! A start of burst that came without samples. It waits for the first.
        std::optional<uhd::tx_metadata_t> announced;
        bool open = false;
        bool timed = false;
        bool starved = false;
        wall_clock::time_point next_burst_due; //!< how long time waits after a burst
        position next = 0;
        position written = 0; //!< the ring holds what came just before this
        std::optional<position> underflow_at;
        position deaf_until = 0;
    };

    position now() const { return d_now / d_decimation; }
    position nearest(ticks time) const
    {
        return (time + d_decimation / 2) / d_decimation;
    }
    position samples_in(double ms) const;
    double sample_rate() const { return double(d_clocks.per_second()) / d_decimation; }
    bool droops() const
    {
        return d_settings.model.max_cic_decimation > 0 && d_decimation > 1 &&
               d_decimation % 2 == 1;
    }

    void fit_clock(double rate, int channels);
    void change_clock(double hz, double rate);
    int streamed_channels() const;

    double oscillator_scale() const { return 1 + d_settings.ppm * 1e-6; }
    timebase on_wall_clock() const;
    void join_air();
    void publish(const wire_format& format, int count);
    const sample* receive_from_air(int count);

    void advance();
    ticks wall_ticks(wall_clock::time_point wall) const;
    ticks stream_horizon() const;
    ticks shifter_horizon() const;
    bool wait(lock& held, position until, wall_clock::time_point deadline);

    void enqueue(queued_command entry);
    void run_commands(position due);
    void await_gpio_queue(lock& held);

    bool overflowed();
    void render(const wire_format& format,
                const uhd::rx_streamer::buffs_type& buffers,
                std::size_t offset,
                int count);

    const sample* receive_own_transmitters(int count);
    const sample* receive_items(int count);

    void place_packet(const wire_format& format, const uhd::tx_metadata_t& metadata);
    sample* ring_item(position at);
    void store(const wire_format& format,
               const uhd::tx_streamer::buffs_type& buffers,
               std::size_t offset,
               int count);
    void report(uhd::async_metadata_t::event_code_t code, position at);

    const settings d_settings;
    mutable std::mutex d_mutex;
    std::condition_variable d_changed;
    std::condition_variable d_reported;

    board_clocks d_clocks;
    bool d_picks_master_clock;
    bool d_rate_was_set = false;
    std::array<std::multiset<int>, 2> d_streamers; //!< their channels, by direction
    ticks d_decimation;
    ticks d_now;
    ticks d_origin; //!< the time at d_wall_origin, since when nothing has held it up
    wall_clock::time_point d_wall_origin = wall_clock::now();
    wall_clock::time_point d_advanced = d_wall_origin;

    signal_path d_path;
    std::optional<shared_air> d_air;
    std::optional<air_channel> d_own_channel;
    std::vector<std::optional<ticks>> d_command_times;
    std::deque<queued_command> d_commands;

    shifter_table d_table;
    beam_selector d_selector;
    std::deque<ticks> d_gpio_queue;
    bool d_gpio_enabled = false;
    bool d_switched_by_hand = false; //!< so the next stream has no timed switches
    bool d_awaits_switches = false;
    ticks d_last_switch = 0;
    ticks d_first_packet_end = 0;
    double d_awaited_s = 0;
    int d_late_gpio_writes = 0;
    int d_gpio_queue_peak = 0;

    receive_stream d_rx;
    transmit_stream d_tx;
    position d_ring_length;
    std::vector<sample> d_ring;
    std::vector<sample> d_sent;
    std::vector<sample> d_received;
    cic_droop d_tx_droop;
    cic_droop d_rx_droop;
    std::deque<uhd::async_metadata_t> d_events;
};

} // namespace gr::aradc::usrp
