// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio.h"

#include <uhd/version.hpp>

namespace gr::aradc::usrp {

template <typename Interface, direction way>
class streamer : public Interface
{
public:
    streamer(std::shared_ptr<radio> device, wire_format format)
        : d_radio(std::move(device)), d_format(std::move(format))
    {
        d_radio->open_streamer(way, int(d_format.channels.size()));
    }

    ~streamer() override { d_radio->close_streamer(way, int(d_format.channels.size())); }

    std::size_t get_num_channels() const override { return d_format.channels.size(); }
    std::size_t get_max_num_samps() const override { return radio::packet_length; }

#if UHD_VERSION >= 4110000
    uhd::device_addr_t get_stream_info(std::size_t /*channel*/) const override
    {
        return {};
    }
#endif

protected:
    const std::shared_ptr<radio> d_radio;
    const wire_format d_format;
};

class rx_streamer : public streamer<uhd::rx_streamer, direction::rx>
{
public:
    using streamer::streamer;

    std::size_t recv(const buffs_type& buffers,
                     std::size_t count,
                     uhd::rx_metadata_t& metadata,
                     double timeout,
                     bool one_packet) override
    {
        return d_radio->receive(d_format, buffers, count, metadata, timeout, one_packet);
    }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        d_radio->issue_stream_cmd(d_format, command);
    }

#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&,
                           std::size_t) override
    {
    }
#endif
};

class tx_streamer : public streamer<uhd::tx_streamer, direction::tx>
{
public:
    using streamer::streamer;

    std::size_t send(const buffs_type& buffers,
                     std::size_t count,
                     const uhd::tx_metadata_t& metadata,
                     double timeout) override
    {
        return d_radio->send(d_format, buffers, count, metadata, timeout);
    }

    bool recv_async_msg(uhd::async_metadata_t& event, double timeout) override
    {
        return d_radio->next_event(event, timeout);
    }

#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&,
                            std::size_t) override
    {
    }
#endif
};

} // namespace gr::aradc::usrp
