// SPDX-License-Identifier: GPL-3.0-or-later
// The OFDM link with its threads, in C++ so that the sanitizers can watch it.
#include <gnuradio/aradc/ar_adc.h>
#include <gnuradio/aradc/link_meter.h>
#include <gnuradio/aradc/ofdm_receiver.h>
#include <gnuradio/aradc/ofdm_transmitter.h>
#include <gnuradio/aradc/scheduler.h>
#include <gnuradio/aradc/slot_framer.h>
#include <gnuradio/aradc/uplink_channel.h>
#include <gnuradio/top_block.h>

#include <boost/test/unit_test.hpp>

#include <thread>

using namespace gr::aradc;

BOOST_AUTO_TEST_CASE(ofdm_link_locks_and_delivers_while_it_is_meddled_with)
{
    ofdm_settings shape;
    shape.fft_size = 50;
    shape.prefix = 11;
    shape.slot_symbols = 41;
    shape.pilot_symbols = 5;
    shape.sounding_period = 3;
    const ofdm_frame frame(7, 5, 4, 3, shape);

    ofdm_transmitter_settings sending;
    sending.lockstep = true;
    sending.timeout_ms = 1e6;
    sending.max_power_dbm = { 60 };
    const auto users = ofdm_transmitter::make(frame, sending);

    channel_settings air;
    air.delay_spread_ns = 100;
    air.delay_samples = { 700, 703, 701, 705 };
    air.carrier_offset_hz = { 1000, -1000, 0, 500 };
    air.antenna_drift_deg_per_s = 100;

    scheduler_settings problem;
    problem.chains = frame.chains();
    problem.streams = frame.streams();
    problem.max_power_dbm = sending.max_power_dbm;
    problem.lockstep = true;
    problem.delay_slots = 2;
    const auto planner = scheduler::make(frame.antennas(), frame.candidates(), problem);

    const auto framer = slot_framer::make(frame);
    const auto receiver = ofdm_receiver::make(frame);
    const auto meter = link_meter::make(frame.streams());
    const gr::block_sptr chain[] = {
        users,
        uplink_channel::make(frame.antennas(), frame.candidates(), air),
        framer,
        analog_combiner::make(frame.antennas(), frame.chains()),
        ar_adc::make(frame.chains()),
        receiver,
        meter
    };
    const auto top = gr::make_top_block("ofdm");
    for (std::size_t i = 1; i < std::size(chain); ++i)
        top->connect(chain[i - 1], 0, chain[i], 0);
    top->msg_connect(users, "committed", framer, "committed");
    top->msg_connect(receiver, "timing", framer, "timing");
    top->msg_connect(receiver, "csi", planner, "csi");
    top->msg_connect(planner, "allocation", users, "allocation");

    top->start();
    for (int round = 0; receiver->slots() < 20; ++round) {
        users->set_modulation(modulation_kind(round % 7));
        users->set_margin_db(round % 5);
        users->current_allocation();
        framer->offset();
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    top->stop();
    top->wait();

    BOOST_TEST(std::abs(framer->offset() - 703) <= 5);
    BOOST_TEST(receiver->locked_slots() >= 17);
    const link_totals totals = meter->totals();
    BOOST_TEST(totals.predicted_sum_rate > 5);
    BOOST_TEST(totals.measured_sum_rate > 0.7 * totals.predicted_sum_rate);
}
