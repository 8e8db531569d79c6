// SPDX-License-Identifier: GPL-3.0-or-later
// The whole loop with its threads, in C++ so that the sanitizers can watch it.
#include <gnuradio/aradc/analog_combiner.h>
#include <gnuradio/aradc/ar_adc.h>
#include <gnuradio/aradc/digital_combiner.h>
#include <gnuradio/aradc/link_meter.h>
#include <gnuradio/aradc/mmse_beamformer.h>
#include <gnuradio/aradc/scheduler.h>
#include <gnuradio/aradc/transmitter.h>
#include <gnuradio/aradc/uplink_channel.h>
#include <gnuradio/top_block.h>

#include "malformed_messages.h"

#include <boost/test/unit_test.hpp>

#include <random>
#include <thread>

using namespace gr::aradc;

namespace {

constexpr int antennas = test::small.antennas, chains = test::small.chains,
              candidates = test::small.candidates, streams = 2;

struct loop {
    loop(bool lockstep, int slots)
    {
        transmitter_settings sending;
        sending.lockstep = lockstep;
        sending.slots = slots;
        sending.slot_length = 1501;
        users = transmitter::make(candidates, sending);

        channel_settings air;
        air.fading = fading_kind::moving;
        channel = uplink_channel::make(antennas, candidates, air);

        scheduler_settings problem;
        problem.chains = chains;
        problem.streams = streams;
        problem.max_power_dbm = { 50 };
        problem.digital_combiner = true;
        problem.lockstep = lockstep;
        planner = scheduler::make(antennas, candidates, problem);

        const gr::block_sptr chain[] = {
            users,      channel, combiner, adc, digital_combiner::make(chains),
            beamformer, meter
        };
        for (std::size_t i = 1; i < std::size(chain); ++i)
            top->connect(chain[i - 1], 0, chain[i], 0);
        top->msg_connect(channel, "csi", planner, "csi");
        top->msg_connect(channel, "csi", beamformer, "csi");
        top->msg_connect(planner, "allocation", users, "allocation");
    }

    void meddle(std::mt19937& random) const
    {
        adc->set_bits({ 1 + int(random() % 12) });
        adc->set_level_dbm({ NAN, -60, NAN });
        combiner->set_phases(combiner->phases());
        channel->set_speed_mps(double(random() % 10));
        users->set_modulation(modulation_kind(random() % 7));
        planner->configure([&](scheduler_settings& settings) {
            settings.avg_bits = 1 + int(random() % 6);
        });
        beamformer->current_allocation();
        adc->clipped();
        channel->positions();

        std::uint8_t bytes[64];
        std::generate(std::begin(bytes), std::end(bytes), std::ref(random));
        test::byte_reader reader(bytes, sizeof bytes);
        const pmt::pmt_t message = test::malformed_message(reader);
        users->_post(pmt::intern("allocation"), message);
        beamformer->_post(pmt::intern("csi"), message);
        planner->_post(pmt::intern("csi"), message);
    }

    gr::top_block_sptr top = gr::make_top_block("loop");
    transmitter::sptr users;
    uplink_channel::sptr channel;
    scheduler::sptr planner;
    analog_combiner::sptr combiner = analog_combiner::make(antennas, chains, 2);
    ar_adc::sptr adc = ar_adc::make(chains);
    mmse_beamformer::sptr beamformer = mmse_beamformer::make(chains, streams);
    link_meter::sptr meter = link_meter::make(streams);
};

} // namespace

BOOST_AUTO_TEST_CASE(lockstep_delivers_its_prediction, *boost::unit_test::tolerance(0.03))
{
    const loop cell(true, 20);
    cell.top->run();
    const link_totals totals = cell.meter->totals();
    BOOST_TEST(totals.samples == 20 * 1501);
    BOOST_TEST(totals.predicted_sum_rate > 1);
    BOOST_TEST(totals.measured_sum_rate == totals.predicted_sum_rate);
}

BOOST_AUTO_TEST_CASE(live_goes_on_under_setters_malformed_messages_and_restarts)
{
    const loop cell(false, 0);
    std::mt19937 random(2);
    for (int restart = 0; restart < 3; ++restart) {
        cell.meter->reset();
        cell.top->start();
        for (int round = 0; round < 100 || !(cell.meter->totals().measured_sum_rate > 0);
             ++round) {
            BOOST_REQUIRE(round < 100000);
            cell.meddle(random);
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
        cell.top->stop();
        cell.top->wait();
        BOOST_TEST(std::isfinite(cell.meter->totals().measured_sum_rate));
    }
    BOOST_TEST(cell.users->refused() > 0);
}
