// SPDX-License-Identifier: GPL-3.0-or-later
#include "properties.h"

#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

namespace gr::aradc::usrp {

namespace {

using tree_ptr = uhd::property_tree::sptr;
using radio_ptr = std::shared_ptr<radio>;
using names = std::vector<std::string>;

uhd::property<std::string>&
add_choice(const tree_ptr& tree, const uhd::fs_path& path, const names& options)
{
    tree->create<names>(path / "options").set(options);
    return tree->create<std::string>(path / "value")
        .set_coercer([options, path](const std::string& value) {
            if (std::find(options.begin(), options.end(), value) == options.end())
                throw uhd::value_error("no " + path + " named " + value);
            return value;
        })
        .set(options.front());
}

uhd::property<double>& add_number(const tree_ptr& tree,
                                  const uhd::fs_path& path,
                                  const uhd::meta_range_t& range,
                                  double initial)
{
    tree->create<uhd::meta_range_t>(path / "range").set(range);
    return tree->create<double>(path / "value")
        .set_coercer([range](double value) { return range.clip(value); })
        .set(initial);
}

void add_lock(const tree_ptr& tree,
              const std::string& name,
              const std::function<bool()>& read)
{
    tree->create<uhd::sensor_value_t>("sensors/" + name).set_publisher([name, read] {
        return uhd::sensor_value_t(name, read(), "locked", "unlocked");
    });
}

void add_count(const tree_ptr& tree,
               const std::string& name,
               const std::function<int()>& read)
{
    tree->create<uhd::sensor_value_t>("sensors/" + name).set_publisher([name, read] {
        return uhd::sensor_value_t(name, read(), "writes");
    });
}

void add_time(const tree_ptr& tree, const radio_ptr& device, int board)
{
    using time = uhd::time_spec_t;
    tree->create<double>("tick_rate")
        .set_publisher([=] { return device->master_clock(); })
        .add_coerced_subscriber([=](double hz) { device->set_master_clock(hz); });
    tree->create<time>("time/now")
        .set_publisher([=] { return device->time_now(board); })
        .add_coerced_subscriber([=](const time& to) { device->set_time_now(board, to); });
    tree->create<time>("time/pps")
        .set_publisher([=] { return device->time_last_pps(board); })
        .add_coerced_subscriber(
            [=](const time& to) { device->set_time_next_pps(board, to); });
    tree->create<time>("time/cmd").add_coerced_subscriber([=](const time& to) {
        device->set_command_time(board, to);
    });

    add_choice(tree, "time_source", { "internal", "external" })
        .add_coerced_subscriber([=](const std::string& source) {
            device->connect_pps(board,
                                source == "internal" ||
                                    device->given().fault != fault_kind::no_pps);
        });
    const auto* clock = &add_choice(tree, "clock_source", { "internal", "external" });
    add_lock(tree, "ref_locked", [device, clock] {
        return clock->get() == "internal" || device->has_reference();
    });
}

void add_phase_shifters(const tree_ptr& tree, const radio_ptr& device)
{
    constexpr int pins = 32;
    const names& banks = device->given().model.gpio_banks;
    for (const std::string& bank : banks) {
        const tree_ptr gpio = tree->subtree("gpio/" + bank);
        gpio->create<names>("CTRL").set(names(pins, "GPIO"));
        gpio->create<names>("DDR").set(names(pins, "INPUT"));
        gpio->create<std::uint32_t>("OUT").set(0);
    }
    const tree_ptr header = tree->subtree("gpio/" + banks.front());
    header->access<names>("DDR").add_coerced_subscriber(
        [=](const names& lines) { device->enable_gpio(lines[0] != "INPUT"); });
    header->access<std::uint32_t>("OUT").add_coerced_subscriber(
        [=](std::uint32_t lines) { device->write_gpio(lines); });

    using user_register = std::pair<std::uint8_t, std::uint32_t>;
    tree->create<user_register>("user/regs")
        .add_coerced_subscriber([=](const user_register& write) {
            device->write_user_register(write.first, write.second);
        });
    add_count(tree, "late_gpio_writes", [=] { return device->late_gpio_writes(); });
    add_count(tree, "gpio_queue_peak", [=] { return device->gpio_queue_peak(); });
}

void add_dsp(const tree_ptr& tree, const radio_ptr& device)
{
    add_number(tree, "freq", uhd::meta_range_t(0.0, 0.0), 0);
    tree->create<uhd::meta_range_t>("rate/range").set_publisher([=] {
        const double clock_hz = device->master_clock();
        return uhd::meta_range_t(
            clock_hz / device->given().model.decimation_for(clock_hz), clock_hz);
    });
    tree->create<double>("rate/value")
        .set_publisher([=] { return device->rate(); })
        .add_coerced_subscriber([=](double rate) { device->set_rate(rate); });
}

void add_front_end(
    const tree_ptr& tree, const radio_ptr& device, int board, direction way, int channel)
{
    tree->create<std::string>("name").set("Virtual front end");
    const radio_model& model = device->given().model;
    const double max_gain_db =
        way == direction::rx ? model.max_rx_gain_db : model.max_tx_gain_db;
    add_number(tree, "bandwidth", uhd::meta_range_t(1e5, 200e6), 1e5);
    add_number(tree,
               "freq",
               uhd::meta_range_t(model.min_frequency_hz, model.max_frequency_hz),
               default_frequency_hz)
        .add_coerced_subscriber([=](double hz) {
            device->command(board,
                            [=](signal_path& path) { path.tune(way, channel, hz); });
        });
    add_number(tree, "gains/PGA", uhd::meta_range_t(0, max_gain_db, 0.25), 0)
        .add_coerced_subscriber([=](double db) {
            device->command(
                board, [=](signal_path& path) { path.set_gain_db(way, channel, db); });
        });
    add_lock(tree, "lo_locked", [=] {
        return device->given().fault != fault_kind::no_lo_lock;
    });
    if (way == direction::tx) {
        add_choice(tree, "antenna", { "TX/RX" });
        return;
    }
    if (model.has_ad9361) {
        add_choice(tree, "antenna", { "RX2", "TX/RX" });
        return;
    }
    add_choice(tree, "antenna", { "RX2", "TX/RX", "CAL" })
        .add_coerced_subscriber([=](const std::string& port) {
            device->command(board, [channel, enabled = port == "CAL"](signal_path& path) {
                path.use_reference(channel, enabled);
            });
        });
    add_choice(tree, "los/all/source", { "internal", "external", "companion" });
    tree->create<bool>("los/all/export").set(false);
}

void add_channels(const tree_ptr& tree, const radio_ptr& device, int board, direction way)
{
    const bool receives = way == direction::rx;
    const std::string prefix = receives ? "rx_" : "tx_";
    const int count =
        receives ? device->given().rx_channels : device->given().tx_channels;

    const names& subdevices = device->given().model.subdevices;
    uhd::usrp::subdev_spec_t all;
    for (int channel = 0; channel < count; ++channel) {
        const std::string number = std::to_string(channel);
        all.push_back(uhd::usrp::subdev_spec_t(subdevices.empty() ? "A:" + number
                                                                  : subdevices[channel])
                          .front());
        const auto& [slot, name] = all.back();
        add_dsp(tree->subtree(uhd::fs_path(prefix + "dsps") / number), device);
        add_front_end(
            tree->subtree(uhd::fs_path("dboards") / slot / (prefix + "frontends") / name),
            device,
            board,
            way,
            board * count + channel);
        const uhd::fs_path gains = uhd::fs_path(prefix + "codecs") / slot / "gains";
        if (!tree->exists(gains))
            tree->create<int>(gains); // a folder without entries
    }
    tree->create<uhd::usrp::subdev_spec_t>(prefix + "subdev_spec")
        .set_coercer([all](const uhd::usrp::subdev_spec_t& spec) {
            if (spec.empty() || spec.size() > all.size() ||
                !std::equal(spec.begin(), spec.end(), all.begin()))
                throw uhd::value_error("the subdevices are " + all.to_string() +
                                       ", or the first of them");
            return spec;
        })
        .set(all);
}

} // namespace

uhd::property_tree::sptr make_properties(const std::shared_ptr<radio>& device)
{
    const std::string& product = device->given().model.product;
    auto root = uhd::property_tree::make();
    root->create<std::string>("/name").set(product);
    for (int board = 0; board < device->given().mboards; ++board) {
        const tree_ptr tree = root->subtree("/mboards/" + std::to_string(board));
        tree->create<std::string>("name").set(product);
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = "virtual" + std::to_string(board);
        tree->create<uhd::usrp::mboard_eeprom_t>("eeprom").set(eeprom);

        add_time(tree, device, board);
        add_channels(tree, device, board, direction::rx);
        add_channels(tree, device, board, direction::tx);
        if (board == 0)
            add_phase_shifters(tree, device);
    }
    return root;
}

} // namespace gr::aradc::usrp
