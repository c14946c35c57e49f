// SPDX-License-Identifier: GPL-3.0-or-later
// The UHD device types simulated_b200 and simulated_n210. They stand where a USRP's own driver
// would, so UHD's multi_usrp and GNU Radio's blocks run above them unchanged.
#include "levels.h"
#include "streams.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/transport/bounded_buffer.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/log.hpp>
#include <uhd/utils/static.hpp>

#include <atomic>
#include <cstdio>

namespace uhd::rfnoc {
struct action_info;
} // namespace uhd::rfnoc

namespace gr::precoding::simulated {
namespace {

using names = std::vector<std::string>;
using uhd::fs_path;
using uhd::meta_range_t;

constexpr std::size_t packet_samples = 2040;
constexpr int most_decimation = 512;

struct usrp_model {
    std::string name;
    std::string gain_stage;
    meta_range_t transmit_gain;
    meta_range_t receive_gain;
    meta_range_t frequency;
    double clock;
    bool clock_follows_rate;
    int bits;
};

const std::map<std::string, usrp_model>& usrp_models()
{
    // The N210 has an SBX daughterboard.
    static const std::map<std::string, usrp_model> models{
        { "simulated_b200",
          { "B200", "PGA", { 0, 89.75, 0.25 }, { 0, 76, 1 }, { 50e6, 6e9 }, 16e6, true, 12 } },
        { "simulated_n210",
          { "N210",
            "PGA0",
            { 0, 31.5, 0.5 },
            { 0, 31.5, 0.5 },
            { 400e6, 4.4e9 },
            100e6,
            false,
            14 } },
    };
    return models;
}

/// The rates that divide a clock. High decimations need one half-band filter, or both.
meta_range_t rates_of(double clock)
{
    meta_range_t rates;
    for (int decimation = most_decimation; decimation >= 1; --decimation) {
        if (decimation % (decimation > 256 ? 4 : decimation > 128 ? 2 : 1) == 0) {
            rates.push_back(uhd::range_t(clock / decimation));
        }
    }
    return rates;
}

/// What the device and its streamers share. A streamer may outlive the device.
struct hardware {
    hardware(const arguments& given, int bits)
        : crystal(1 + given.ppm * 1e-6), transmit(given), receive(given, { bits })
    {
    }

    /// Between the steady clock and the radio's, which the user can set.
    uhd::time_spec_t time_at(long double steady) const
    {
        return static_cast<double>((steady - epoch) * crystal);
    }
    long double steady_at(const uhd::time_spec_t& time) const
    {
        return epoch + static_cast<long double>(time.get_real_secs()) / crystal;
    }

    const double crystal;
    std::atomic<double> epoch = static_cast<double>(seconds_now());
    transmit_stream transmit;
    receive_stream receive;
    uhd::transport::bounded_buffer<uhd::async_metadata_t> events{ 1000 };
};

void obey(hardware& radio, const uhd::stream_cmd_t& command)
{
    if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS) {
        radio.receive.stop();
    } else {
        radio.receive.start(command.stream_now ? 0 : radio.steady_at(command.time_spec));
    }
}

class receive_streamer final : public uhd::rx_streamer
{
public:
    explicit receive_streamer(std::shared_ptr<hardware> radio) : d_radio(std::move(radio)) {}

    /// Later releases of UHD require this and earlier ones lack it, so it is not marked override.
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>& /*action*/,
                           std::size_t /*port*/)
    {
        throw uhd::not_implemented_error("a simulated USRP takes no RFNoC actions");
    }

    std::size_t get_num_channels() const override { return 1; }
    std::size_t get_max_num_samps() const override { return packet_samples; }
    void issue_stream_cmd(const uhd::stream_cmd_t& command) override { obey(*d_radio, command); }

    std::size_t recv(const buffs_type& buffers,
                     std::size_t count,
                     uhd::rx_metadata_t& metadata,
                     double timeout,
                     bool /*one_packet*/) override
    {
        const auto got =
            d_radio->receive.read({ static_cast<sample*>(buffers[0]), count }, timeout);
        metadata.reset();
        if (got.overflowed) {
            std::fputs("O", stderr);
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
        } else if (got.count == 0) {
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
        } else {
            metadata.has_time_spec = true;
            metadata.time_spec = d_radio->time_at(got.time);
        }
        return got.count;
    }

private:
    std::shared_ptr<hardware> d_radio;
};

class transmit_streamer final : public uhd::tx_streamer
{
public:
    explicit transmit_streamer(std::shared_ptr<hardware> radio) : d_radio(std::move(radio)) {}

    /// Later releases of UHD require this and earlier ones lack it, so it is not marked override.
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>& /*action*/,
                            std::size_t /*port*/)
    {
        throw uhd::not_implemented_error("a simulated USRP takes no RFNoC actions");
    }

    std::size_t get_num_channels() const override { return 1; }
    std::size_t get_max_num_samps() const override { return packet_samples; }

    std::size_t send(const buffs_type& buffers,
                     std::size_t count,
                     const uhd::tx_metadata_t& metadata,
                     double timeout) override
    {
        const auto* samples = count > 0 ? static_cast<const sample*>(buffers[0]) : nullptr;
        // The time may come with an empty packet that starts the burst.
        if (metadata.has_time_spec) {
            d_time = d_radio->steady_at(metadata.time_spec);
        }
        const auto sent =
            d_radio->transmit.write({ samples, count }, timeout, metadata.end_of_burst, d_time);
        if (sent.count > 0 || metadata.end_of_burst) {
            d_time.reset();
        }
        if (sent.what == transmit_stream::fault::underflow) {
            report(uhd::async_metadata_t::EVENT_CODE_UNDERFLOW, "U");
        } else if (sent.what == transmit_stream::fault::late) {
            report(uhd::async_metadata_t::EVENT_CODE_TIME_ERROR, "L");
        }
        if (metadata.end_of_burst && sent.count > 0) {
            report(uhd::async_metadata_t::EVENT_CODE_BURST_ACK, "");
        }
        return sent.count;
    }

    bool recv_async_msg(uhd::async_metadata_t& event, double timeout) override
    {
        return d_radio->events.pop_with_timed_wait(event, timeout);
    }

private:
    void report(uhd::async_metadata_t::event_code_t code, const char* letter)
    {
        std::fputs(letter, stderr);
        d_radio->events.push_with_pop_on_full(
            { 0, true, d_radio->time_at(seconds_now()), code, {} });
    }

    std::shared_ptr<hardware> d_radio;
    std::optional<long double> d_time;
};

/// Its settings are the nodes of a property tree, where multi_usrp looks for them.
class usrp final : public uhd::device
{
public:
    usrp(const usrp_model& model, const arguments& given)
        : d_model(model),
          d_given(given),
          d_radio(std::make_shared<hardware>(given, model.bits)),
          d_clock(model.clock)
    {
        _type = USRP;
        _tree = uhd::property_tree::make();
        constant<std::string>("/name", "Simulated USRP");
        add_motherboard();
        add_direction("tx", d_sending, model.transmit_gain, { "TX/RX" });
        add_direction("rx", d_listening, model.receive_gain, { "TX/RX", "RX2" });
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& wanted) override
    {
        check(wanted);
        return std::make_shared<receive_streamer>(d_radio);
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& wanted) override
    {
        check(wanted);
        return std::make_shared<transmit_streamer>(d_radio);
    }

    bool recv_async_msg(uhd::async_metadata_t& event, double timeout) override
    {
        return d_radio->events.pop_with_timed_wait(event, timeout);
    }

private:
    struct direction {
        double rate = 1e6;
        double oscillator = 0;
        double digital_shift = 0;
        double gain = 0;
        std::string antenna;
    };

    static void check(const uhd::stream_args_t& wanted)
    {
        if (wanted.cpu_format != "fc32" || wanted.channels.size() > 1) {
            throw uhd::value_error("the simulated USRP streams one channel of fc32");
        }
    }

    template <class T>
    uhd::property<T>& constant(const fs_path& path, const T& value)
    {
        return _tree->create<T>(path).set(value);
    }

    /// A node that keeps `value`, and retunes the radio when it is set.
    template <class T, class Coerce>
    void setting(const fs_path& path, T& value, Coerce coerce)
    {
        _tree->create<T>(path)
            .set_coercer(coerce)
            .add_coerced_subscriber([&](const T& given) {
                value = given;
                retune();
            })
            .set(T(value));
    }

    /// A node that takes the nearest value in a range, with the range beside it.
    void ranged(const fs_path& path, double& value, const meta_range_t& range)
    {
        constant(path / "range", range);
        setting(path / "value", value, [range](double asked) { return range.clip(asked, true); });
    }

    void add_motherboard()
    {
        const fs_path board = "/mboards/0";
        constant(board / "name", "simulated " + d_model.name);
        constant(board / "eeprom", uhd::usrp::mboard_eeprom_t());
        constant(board / "sensors/ref_locked", uhd::sensor_value_t("Ref", true, "locked", ""));
        _tree->create<double>(board / "tick_rate").set_publisher([this] { return d_clock; });
        for (const char* source : { "clock_source", "time_source" }) {
            constant<std::string>(board / source / "value", "internal");
            constant(board / source / "options", names{ "internal" });
        }
        const auto now = [radio = d_radio] { return radio->time_at(seconds_now()); };
        const auto set_time = [radio = d_radio](const uhd::time_spec_t& time) {
            radio->epoch = static_cast<double>(seconds_now()) - time.get_real_secs();
        };
        _tree->create<uhd::time_spec_t>(board / "time/now")
            .set_publisher(now)
            .add_coerced_subscriber(set_time);
        _tree->create<uhd::time_spec_t>(board / "time/pps")
            .set_publisher([now] { return uhd::time_spec_t(now().get_full_secs(), 0.0); })
            .add_coerced_subscriber(set_time);
        _tree->create<uhd::time_spec_t>(board / "time/cmd");
        _tree->create<uhd::stream_cmd_t>(board / "rx_dsps/0/stream_cmd")
            .add_coerced_subscriber([this](const auto& command) { obey(*d_radio, command); });
    }

    void add_direction(const std::string& way,
                       direction& kept,
                       const meta_range_t& gains,
                       const names& antennas)
    {
        const fs_path board = "/mboards/0";
        constant(board / (way + "_subdev_spec"), uhd::usrp::subdev_spec_t("A:0"));
        constant<std::string>(board / (way + "_codecs/A/name"), "simulated converter");
        _tree->create<int>(board / (way + "_codecs/A/gains"));

        const fs_path dsp = board / (way + "_dsps/0");
        _tree->create<meta_range_t>(dsp / "rate/range").set_publisher([this] {
            return rates_of(d_clock);
        });
        setting(dsp / "rate/value", kept.rate, [this](double asked) { return coerce_rate(asked); });
        ranged(dsp / "freq", kept.digital_shift, { -d_clock / 2, d_clock / 2 });

        const fs_path front = board / ("dboards/A/" + way + "_frontends/0");
        constant(front / "name", "simulated " + d_model.name);
        constant<std::string>(front / "connection", "IQ");
        constant(front / "enabled", true);
        constant(front / "use_lo_offset", false);
        constant(front / "sensors/lo_locked", uhd::sensor_value_t("LO", true, "locked", ""));
        constant(front / "bandwidth/range", meta_range_t(200e3, 56e6));
        constant(front / "bandwidth/value", 56e6);
        ranged(front / "freq", kept.oscillator, d_model.frequency);
        ranged(front / "gains" / d_model.gain_stage, kept.gain, gains);
        constant(front / "antenna/options", antennas);
        kept.antenna = antennas.back();
        setting(front / "antenna/value", kept.antenna, [antennas](const std::string& asked) {
            if (std::ranges::count(antennas, asked) == 0) {
                throw uhd::value_error("there is no antenna " + asked);
            }
            return asked;
        });
    }

    /// A B200 moves its clock to suit the rate. An N210 has only the rates that divide its own.
    double coerce_rate(double asked)
    {
        if (d_model.clock_follows_rate) {
            constexpr double fastest = 61.44e6;
            d_clock = std::clamp(asked, 5e6 / most_decimation, fastest);
            for (int decimation = 1; 2 * d_clock <= fastest && decimation < most_decimation;
                 decimation *= 2) {
                d_clock *= 2;
            }
        }
        const double rate = rates_of(d_clock).clip(asked, true);
        if (const long decimation = std::lround(d_clock / rate);
            decimation > 1 && decimation % 2 == 1) {
            UHD_LOG_WARNING("SIMULATED", "The decimation is odd: expect the passband to droop.");
        }
        return rate;
    }

    void retune()
    {
        // A connector that nothing is joined to is as good as tuned away.
        const auto carrier = [&](const direction& way, double sign) {
            return is_joined(d_given, way.antenna) ? way.oscillator + sign * way.digital_shift : 0;
        };
        const double sent = transmit_gain_db(d_sending.gain, d_model.transmit_gain.stop());
        const double heard = receive_gain_db(d_listening.gain, 0, d_model.receive_gain.stop());
        d_radio->transmit.tune({ d_sending.rate, carrier(d_sending, 1), sent, d_radio->crystal });
        d_radio->receive.tune(
            { d_listening.rate, carrier(d_listening, -1), heard, d_radio->crystal });
    }

    const usrp_model& d_model;
    arguments d_given;
    std::shared_ptr<hardware> d_radio;
    double d_clock;
    direction d_sending;
    direction d_listening;
};

/// It is found only when asked for by name, so that nobody mistakes it for a radio.
uhd::device_addrs_t find_usrp(const uhd::device_addr_t& hint)
{
    return usrp_models().contains(hint.get("type", "")) ? uhd::device_addrs_t{ hint }
                                                        : uhd::device_addrs_t{};
}

uhd::device::sptr make_usrp(const uhd::device_addr_t& address)
{
    std::map<std::string, std::string> given;
    for (const std::string& key : address.keys()) {
        given[key] = address[key];
    }
    return std::make_shared<usrp>(usrp_models().at(given["type"]), arguments(given));
}

} // namespace

UHD_STATIC_BLOCK(register_simulated_usrp)
{
    uhd::device::register_device(&find_usrp, &make_usrp, uhd::device::USRP);
}

} // namespace gr::precoding::simulated
