// SPDX-License-Identifier: GPL-3.0-or-later
// The SoapySDR drivers simulated_hackrf, simulated_plutosdr, simulated_lime and simulated_rtlsdr.
// Their ranges and defaults are those in the source of the drivers that they stand for.
#include "hackrf_streams.h"
#include "levels.h"
#include "streams.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <set>

namespace gr::precoding::simulated {
namespace {

using names = std::vector<std::string>;
using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;

struct gain_stage {
    std::string name;
    Range range;
    double db; ///< as the driver leaves it
};

/// One direction of a radio. One that it lacks has no antennas.
struct side {
    names antennas; ///< the first is the driver's choice
    std::vector<gain_stage> stages;
    RangeList bandwidths;
};

struct radio_model {
    std::string name;
    std::array<side, 2> sides; ///< by SoapySDR's direction: transmit, then receive
    Range frequency;
    RangeList rates;
    std::size_t transfer; ///< in samples
};

RangeList megahertz(std::initializer_list<double> values)
{
    RangeList list;
    for (const double value : values) {
        list.emplace_back(value * 1e6, value * 1e6);
    }
    return list;
}

radio_model hackrf_model()
{
    const RangeList filters =
        megahertz({ 1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28 });
    const gain_stage amplifier{ "AMP", { 0, 14 }, 0 };
    return { "HackRF",
             { side{ { "TX/RX" }, { { "VGA", { 0, 47 }, 0 }, amplifier }, filters },
               side{ { "TX/RX" },
                     { { "LNA", { 0, 40 }, 16 }, { "VGA", { 0, 62 }, 16 }, amplifier },
                     filters } },
             { 0, 7.25e9 },
             megahertz({ 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20 }),
             hackrf_streams::buffer_samples };
}

radio_model pluto_model()
{
    // It starts with 10 dB of attenuation, which the driver calls a gain of 79.
    const RangeList filters = megahertz({ 0.2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 });
    return { "PlutoSDR",
             { side{ { "A" }, { { "PGA", { 0, 89 }, 79 } }, filters },
               side{ { "A_BALANCED" }, { { "PGA", { 0, 73 }, 71 } }, filters } },
             { 70e6, 6e9 },
             { { 25e6 / 384, 61.44e6 } },
             4096 };
}

radio_model lime_model()
{
    return { "LimeSDR",
             { side{ { "BAND1", "BAND2" },
                     { { "PAD", { 0, 52 }, 0 }, { "IAMP", { -12, 12 }, 0 } },
                     { { 5e6, 40e6 }, { 50e6, 130e6 } } },
               side{
                   { "LNAW", "LNAH", "LNAL" },
                   { { "TIA", { 0, 12 }, 9 }, { "LNA", { 0, 30 }, 23 }, { "PGA", { -12, 19 }, 0 } },
                   { { 1.4e6, 130e6 } } } },
             { 0, 3.8e9 },
             { { 1e5, 61.44e6 } },
             1020 };
}

radio_model rtlsdr_model()
{
    return { "RTL-SDR",
             { side{}, side{ { "RX" }, { { "TUNER", { 0, 49.6 }, 0 } }, { { 0, 8e6 } } } },
             { 24e6, 1764e6 },
             { { 225001, 300000 }, { 900001, 3.2e6 } },
             131072 };
}

/// The settings of a radio, which reach its streams through retune().
class soapy_radio : public SoapySDR::Device
{
public:
    std::string getDriverKey() const final { return d_model.name; }
    std::string getHardwareKey() const final { return "simulated " + d_model.name; }
    size_t getNumChannels(int way) const final { return of(way).antennas.empty() ? 0 : 1; }

    names listAntennas(int way, size_t) const final { return of(way).antennas; }
    std::string getAntenna(int way, size_t) const final { return d_set.at(way).antenna; }
    void setAntenna(int way, size_t, const std::string& name) final
    {
        d_set.at(way).antenna = name;
        retune(way);
    }

    using Device::getFrequency, Device::getFrequencyRange, Device::setFrequency;
    using Device::getGain, Device::setGain;

    names listGains(int way, size_t) const final
    {
        names listed;
        std::ranges::transform(of(way).stages, std::back_inserter(listed), &gain_stage::name);
        return listed;
    }

    Range getGainRange(int way, size_t) const final
    {
        Range whole;
        for (const gain_stage& one : of(way).stages) {
            whole = { whole.minimum() + one.range.minimum(),
                      whole.maximum() + one.range.maximum() };
        }
        return whole;
    }

    Range getGainRange(int way, size_t, const std::string& name) const final
    {
        return of(way).stages.at(stage(way, name)).range;
    }

    double getGain(int way, size_t, const std::string& name) const final
    {
        return of(way).stages.at(stage(way, name)).db;
    }

    void setGain(int way, size_t, const std::string& name, double db) override
    {
        d_model.sides.at(way).stages.at(stage(way, name)).db = db;
        retune(way);
    }

    names listFrequencies(int, size_t) const final { return { "RF" }; }
    RangeList getFrequencyRange(int, size_t, const std::string&) const final
    {
        return { d_model.frequency };
    }
    double getFrequency(int way, size_t, const std::string&) const final
    {
        return d_set.at(way).frequency;
    }
    void setFrequency(int way, size_t, const std::string&, double hertz, const Kwargs&) final
    {
        d_set.at(way).frequency = hertz;
        retune(way);
    }

    RangeList getSampleRateRange(int, size_t) const final { return d_model.rates; }
    double getSampleRate(int way, size_t) const final { return d_set.at(way).sample_rate; }
    void setSampleRate(int way, size_t, double rate) final
    {
        d_set.at(way).sample_rate = rate;
        retune(way);
    }

    RangeList getBandwidthRange(int way, size_t) const final { return of(way).bandwidths; }
    names getStreamFormats(int, size_t) const final { return { SOAPY_SDR_CF32 }; }
    size_t getStreamMTU(SoapySDR::Stream*) const final { return d_model.transfer; }

    SoapySDR::Stream*
    setupStream(int way, const std::string& format, const std::vector<size_t>&, const Kwargs&) final
    {
        if (format != SOAPY_SDR_CF32) {
            throw std::invalid_argument("a simulated radio streams CF32, not " + format);
        }
        retune(way);
        return reinterpret_cast<SoapySDR::Stream*>(&d_directions.at(way));
    }

protected:
    soapy_radio(radio_model model, const Kwargs& given) : d_model(std::move(model)), d_given(given)
    {
        for (const int way : d_directions) {
            d_set.at(way).antenna = of(way).antennas.empty() ? "" : of(way).antennas.front();
        }
    }

    /// The gain of `tuned` is the sum of the stages.
    virtual void apply(int way, tuning tuned) = 0;

    static int direction_of(SoapySDR::Stream* stream) { return *reinterpret_cast<int*>(stream); }
    const arguments& given() const { return d_given; }

private:
    struct settings {
        double sample_rate = 1e6;
        double frequency = 0;
        std::string antenna;
    };

    const side& of(int way) const { return d_model.sides.at(way); }

    std::size_t stage(int way, const std::string& name) const
    {
        return std::ranges::find(of(way).stages, name, &gain_stage::name) - of(way).stages.begin();
    }

    void retune(int way)
    {
        const settings& set = d_set.at(way);
        // A connector that nothing is joined to is as good as tuned away.
        const double frequency = is_joined(d_given, set.antenna) ? set.frequency : 0;
        tuning tuned{ set.sample_rate, frequency, 0, 1 + d_given.ppm * 1e-6 };
        for (const gain_stage& one : of(way).stages) {
            tuned.gain_db += one.db;
        }
        apply(way, tuned);
    }

    radio_model d_model;
    arguments d_given;
    std::array<settings, 2> d_set;
    std::array<int, 2> d_directions{ SOAPY_SDR_TX, SOAPY_SDR_RX }; ///< a stream points to one
};

/// The hold of this process on a radio with a serial number, which it can take only once.
class usb_claim
{
public:
    explicit usb_claim(const Kwargs& given)
        : d_serial(given.contains("own_serial") ? given.at("own_serial") : "")
    {
        // The end of a serial is enough to open a HackRF, though not to find it.
        const std::string asked = given.contains("serial") ? given.at("serial") : "";
        if (!d_serial.empty() &&
            !(d_serial.ends_with(asked) && claimed().insert(d_serial).second)) {
            throw std::runtime_error("hackrf open failed");
        }
    }
    ~usb_claim() { claimed().erase(d_serial); }
    usb_claim(const usb_claim&) = delete;
    usb_claim& operator=(const usb_claim&) = delete;

private:
    static std::set<std::string>& claimed()
    {
        static auto* const serials = new std::set<std::string>; // a radio may outlive the statics
        return *serials;
    }

    std::string d_serial;
};

/// There is no clock, and the flag for the end of a burst is ignored.
class hackrf final : public soapy_radio
{
public:
    explicit hackrf(const Kwargs& text)
        : soapy_radio(hackrf_model(), text), d_claim(text), d_streams(given())
    {
    }

    bool getFullDuplex(int, size_t) const override { return false; }

    using soapy_radio::setGain;

    void setGain(int way, size_t channel, const std::string& name, double db) override
    {
        if (name == "AMP") {
            db = db > 0 ? getGainRange(way, channel, name).maximum() : 0;
            d_streams.set_amplifier(way, db > 0);
        }
        soapy_radio::setGain(way, channel, name, db);
    }

    /// The driver turns the amplifier on once the other stages would pass half of their range.
    void setGain(int way, size_t channel, double db) override
    {
        const bool sends = way == SOAPY_SDR_TX;
        setGain(way, channel, "AMP", db > (sends ? 23 : 51) ? 1 : 0);
        db -= getGain(way, channel, "AMP");
        const double first = sends ? 0 : std::min(2 * db / 3, 40.0);
        if (!sends) {
            setGain(way, channel, "LNA", first);
        }
        setGain(way, channel, "VGA", db - first);
    }

    int activateStream(SoapySDR::Stream* stream, int, long long, size_t) override
    {
        d_streams.activate(direction_of(stream));
        return 0;
    }

    int deactivateStream(SoapySDR::Stream* stream, int, long long) override
    {
        d_streams.deactivate(direction_of(stream));
        return 0;
    }

    int readStream(SoapySDR::Stream*,
                   void* const* buffers,
                   size_t count,
                   int&,
                   long long&,
                   long timeout_us) override
    {
        return d_streams.read({ static_cast<sample*>(buffers[0]), count },
                              std::chrono::microseconds(timeout_us));
    }

    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    size_t count,
                    int&,
                    long long,
                    long timeout_us) override
    {
        return d_streams.write({ static_cast<const sample*>(buffers[0]), count },
                               std::chrono::microseconds(timeout_us));
    }

private:
    void apply(int way, tuning tuned) override
    {
        tuned.gain_db -= getGain(way, 0, "AMP");
        d_streams.tune(way, tuned);
    }

    usb_claim d_claim;
    hackrf_streams d_streams;
};

/// A radio whose directions are independent. It sends only whole transfers.
class duplex_radio final : public soapy_radio
{
public:
    duplex_radio(radio_model model, const Kwargs& text, int bits)
        : soapy_radio(std::move(model), text), d_transmit(given()), d_receive(given(), { bits })
    {
    }

    int activateStream(SoapySDR::Stream* stream, int, long long, size_t) override
    {
        if (direction_of(stream) == SOAPY_SDR_RX) {
            d_receive.start();
        }
        return 0;
    }

    int readStream(SoapySDR::Stream*,
                   void* const* buffers,
                   size_t count,
                   int&,
                   long long&,
                   long timeout_us) override
    {
        const auto got = d_receive.read({ static_cast<sample*>(buffers[0]), count },
                                        1e-6 * static_cast<double>(timeout_us));
        if (got.count == 0) {
            return got.overflowed ? SOAPY_SDR_OVERFLOW : SOAPY_SDR_TIMEOUT;
        }
        return static_cast<int>(got.count);
    }

    int writeStream(SoapySDR::Stream* stream,
                    const void* const* buffers,
                    size_t count,
                    int&,
                    long long,
                    long timeout_us) override
    {
        const std::size_t transfer = getStreamMTU(stream);
        const std::size_t held = d_filling.size();
        count = std::min(count, transfer - held);
        const auto* samples = static_cast<const sample*>(buffers[0]);
        d_filling.insert(d_filling.end(), samples, samples + count);
        if (d_filling.size() == transfer) {
            const bool is_sent =
                d_transmit.write(d_filling, 1e-6 * static_cast<double>(timeout_us)).count > 0;
            d_filling.resize(is_sent ? 0 : held);
            return is_sent ? static_cast<int>(count) : SOAPY_SDR_TIMEOUT;
        }
        return static_cast<int>(count);
    }

private:
    void apply(int way, tuning tuned) override
    {
        const Range range = getGainRange(way, 0);
        if (way == SOAPY_SDR_TX) {
            tuned.gain_db = transmit_gain_db(tuned.gain_db, range.maximum());
            d_transmit.tune(tuned);
        } else {
            tuned.gain_db = receive_gain_db(tuned.gain_db, range.minimum(), range.maximum());
            d_receive.tune(tuned);
        }
    }

    transmit_stream d_transmit;
    receive_stream d_receive;
    std::vector<sample> d_filling;
};

/// A radio is found only when asked for by name, so that nobody mistakes it for a real one. One
/// that has a serial number is found only by the whole of it.
SoapySDR::KwargsList find_radio(const Kwargs& given)
{
    Kwargs found = given;
    if (given.contains("own_serial")) {
        found["serial"] = given.at("own_serial");
    }
    const bool matches = !given.contains("serial") || given.at("serial") == found["serial"];
    return given.contains("driver") && matches ? SoapySDR::KwargsList{ found }
                                               : SoapySDR::KwargsList{};
}

SoapySDR::Device* make_hackrf(const Kwargs& given) { return new hackrf(given); }

template <radio_model (*Model)(), int Bits>
SoapySDR::Device* make_duplex(const Kwargs& given)
{
    return new duplex_radio(Model(), given, Bits);
}

const std::array<SoapySDR::Registry, 4> registrations{
    SoapySDR::Registry("simulated_hackrf", &find_radio, &make_hackrf, SOAPY_SDR_ABI_VERSION),
    SoapySDR::Registry(
        "simulated_plutosdr", &find_radio, &make_duplex<pluto_model, 12>, SOAPY_SDR_ABI_VERSION),
    SoapySDR::Registry(
        "simulated_lime", &find_radio, &make_duplex<lime_model, 12>, SOAPY_SDR_ABI_VERSION),
    SoapySDR::Registry(
        "simulated_rtlsdr", &find_radio, &make_duplex<rtlsdr_model, 8>, SOAPY_SDR_ABI_VERSION),
};

} // namespace
} // namespace gr::precoding::simulated
