// SPDX-License-Identifier: GPL-3.0-or-later
// The SoapySDR driver "simulated_hackrf". docs/on-air.md lists its arguments.
#include "streams.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Registry.hpp>

#include <map>
#include <sstream>

namespace gr::precoding::simulated {
namespace {

using names = std::vector<std::string>;
using SoapySDR::Kwargs;

double number(const std::string& name, const std::string& text, double low, double high)
{
    std::istringstream stream(text);
    stream.imbue(std::locale::classic());
    double value = 0;
    if (!(stream >> value) || !stream.eof() || value < low || value > high) {
        std::ostringstream message;
        message << name << " (" << text << ") must be a number from " << low << " to " << high;
        throw std::invalid_argument(message.str());
    }
    return value;
}

surroundings surroundings_of(const Kwargs& arguments)
{
    const auto text = [&](const char* name, const char* otherwise) {
        return arguments.contains(name) ? arguments.at(name) : otherwise;
    };
    surroundings around;
    around.folder = text("air", "");
    if (around.folder.empty()) {
        throw std::invalid_argument("the simulated HackRF needs air=FOLDER, which its peers share");
    }
    around.loss_db = number("loss", text("loss", "40"), 0, 200);
    around.ppm = number("ppm", text("ppm", "0"), -1000, 1000);
    around.seed = static_cast<unsigned>(number("seed", text("seed", "1"), 0, 4e9));
    std::istringstream echoes(text("echoes", ""));
    for (std::string one; std::getline(echoes, one, '/');) {
        const std::size_t at = one.find('@');
        if (at == std::string::npos) {
            throw std::invalid_argument("echoes must be GAIN@NANOSECONDS, with / between them");
        }
        around.echoes.push_back(
            { static_cast<float>(number("an echo's gain", one.substr(0, at), -10, 10)),
              number("an echo's delay", one.substr(at + 1), 0, 5e5) });
    }
    return around;
}

class hackrf final : public SoapySDR::Device
{
public:
    explicit hackrf(const Kwargs& arguments) : d_streams(surroundings_of(arguments))
    {
        setGain(SOAPY_SDR_RX, 0, "LNA", 16);
        setGain(SOAPY_SDR_RX, 0, "VGA", 16);
    }

    std::string getDriverKey() const override { return "HackRF"; }
    std::string getHardwareKey() const override { return "simulated HackRF One"; }
    size_t getNumChannels(int) const override { return 1; }
    bool getFullDuplex(int, size_t) const override { return false; }
    names listAntennas(int, size_t) const override { return { "TX/RX" }; }
    std::string getAntenna(int, size_t) const override { return "TX/RX"; }

    using Device::getFrequency, Device::getFrequencyRange, Device::setFrequency;
    using Device::getGain, Device::getGainRange, Device::setGain;

    names listGains(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_RX ? names{ "LNA", "VGA", "AMP" } : names{ "VGA", "AMP" };
    }

    SoapySDR::Range getGainRange(int direction, size_t, const std::string& name) const override
    {
        const double variable = direction == SOAPY_SDR_RX ? 62 : 47;
        return { 0, name == "AMP" ? 14 : name == "LNA" ? 40 : variable };
    }

    void setGain(int direction, size_t, const std::string& name, double db) override
    {
        const double amplifier = db > 0 ? 14 : 0; // it is on or off
        double& stage = d_gains[{ direction, name }];
        tuning tuned = d_streams.tuned(direction);
        tuned.gain_db -= stage;
        stage = name == "AMP" ? amplifier : db;
        tuned.gain_db += stage;
        d_streams.tune(direction, tuned);
    }

    double getGain(int direction, size_t, const std::string& name) const override
    {
        const auto stage = d_gains.find({ direction, name });
        return stage == d_gains.end() ? 0 : stage->second;
    }

    names listFrequencies(int, size_t) const override { return { "RF" }; }

    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return { { 0, 7.25e9 } };
    }

    void
    setFrequency(int direction, size_t, const std::string&, double hertz, const Kwargs&) override
    {
        tuning tuned = d_streams.tuned(direction);
        tuned.frequency = hertz;
        d_streams.tune(direction, tuned);
    }

    double getFrequency(int direction, size_t, const std::string&) const override
    {
        return d_streams.tuned(direction).frequency;
    }

    std::vector<double> listSampleRates(int, size_t) const override
    {
        std::vector<double> rates;
        for (int megahertz = 1; megahertz <= 20; ++megahertz) {
            rates.push_back(megahertz * 1e6);
        }
        return rates;
    }

    void setSampleRate(int direction, size_t, double rate) override
    {
        tuning tuned = d_streams.tuned(direction);
        tuned.sample_rate = rate;
        d_streams.tune(direction, tuned);
    }

    double getSampleRate(int direction, size_t) const override
    {
        return d_streams.tuned(direction).sample_rate;
    }

    std::vector<double> listBandwidths(int, size_t) const override
    {
        return { 1.75e6, 2.5e6, 3.5e6, 5e6,  5.5e6, 6e6,  7e6,  8e6,
                 9e6,    10e6,  12e6,  14e6, 15e6,  20e6, 24e6, 28e6 };
    }

    names getStreamFormats(int, size_t) const override { return { SOAPY_SDR_CF32 }; }

    SoapySDR::Stream* setupStream(int direction,
                                  const std::string& format,
                                  const std::vector<size_t>&,
                                  const Kwargs&) override
    {
        if (format != SOAPY_SDR_CF32) {
            throw std::invalid_argument("the simulated HackRF streams CF32, not " + format);
        }
        return reinterpret_cast<SoapySDR::Stream*>(&d_directions.at(direction));
    }

    size_t getStreamMTU(SoapySDR::Stream*) const override { return buffer_samples; }

    int activateStream(SoapySDR::Stream* stream, int, long long, size_t) override
    {
        d_streams.activate(*reinterpret_cast<int*>(stream));
        return 0;
    }

    int deactivateStream(SoapySDR::Stream* stream, int, long long) override
    {
        d_streams.deactivate(*reinterpret_cast<int*>(stream));
        return 0;
    }

    // There is no clock, and the flag for the end of a burst is ignored.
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
    streams d_streams;
    std::map<std::pair<int, std::string>, double> d_gains;
    std::array<int, 2> d_directions{ SOAPY_SDR_TX, SOAPY_SDR_RX }; ///< a stream points to one
};

/// It is found only when asked for by name, so that nobody mistakes it for a radio.
SoapySDR::KwargsList find_hackrf(const Kwargs& arguments)
{
    return arguments.contains("driver") ? SoapySDR::KwargsList{ arguments }
                                        : SoapySDR::KwargsList{};
}

SoapySDR::Device* make_hackrf(const Kwargs& arguments) { return new hackrf(arguments); }

const SoapySDR::Registry
    registration("simulated_hackrf", &find_hackrf, &make_hackrf, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace gr::precoding::simulated
