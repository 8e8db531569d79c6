// SPDX-License-Identifier: GPL-3.0-or-later
#include "properties.h"
#include "streamers.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/utils/static.hpp>

namespace gr::aradc::usrp {

namespace {

wire_format format_of(const uhd::stream_args_t& args, int channels)
{
    if (args.cpu_format != "fc32" && args.cpu_format != "sc16")
        throw uhd::value_error("the virtual USRP streams fc32 or sc16, not " +
                               args.cpu_format);
    if (!args.otw_format.empty() && args.otw_format != "sc16")
        throw uhd::value_error("the virtual USRP's wire format is sc16, not " +
                               args.otw_format);
    wire_format format{ args.channels, args.cpu_format == "sc16" };
    if (format.channels.empty())
        format.channels = { 0 };
    for (const std::size_t channel : format.channels) {
        if (channel >= std::size_t(channels))
            throw uhd::index_error("the virtual USRP has no channel " +
                                   std::to_string(channel));
    }
    return format;
}

class virtual_usrp : public uhd::device
{
public:
    explicit virtual_usrp(const uhd::device_addr_t& args)
        : d_radio(std::make_shared<radio>(settings(args)))
    {
        _type = USRP;
        _tree = make_properties(d_radio);
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override
    {
        return std::make_shared<rx_streamer>(
            d_radio, format_of(args, d_radio->given().all_rx_channels()));
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override
    {
        return std::make_shared<tx_streamer>(
            d_radio, format_of(args, d_radio->given().all_tx_channels()));
    }

    bool recv_async_msg(uhd::async_metadata_t& event, double timeout) override
    {
        return d_radio->next_event(event, timeout);
    }

private:
    std::shared_ptr<radio> d_radio;
};

// The address is the hint itself, so equal arguments share a device and others do not.
uhd::device_addrs_t find(const uhd::device_addr_t& hint)
{
    if (hint.get("type", "") == "aradc_virtual")
        return { hint };
    return {};
}

uhd::device::sptr make(const uhd::device_addr_t& args)
{
    return std::make_shared<virtual_usrp>(args);
}

} // namespace

UHD_STATIC_BLOCK(register_virtual_usrp)
{
    uhd::device::register_device(&find, &make, uhd::device::USRP);
}

} // namespace gr::aradc::usrp
