// SPDX-License-Identifier: GPL-3.0-or-later
#include "arguments.h"

#include <sstream>

namespace gr::precoding::simulated {
namespace {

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

std::vector<echo> echoes_in(const std::string& text)
{
    std::vector<echo> echoes;
    std::istringstream list(text);
    for (std::string one; std::getline(list, one, '/');) {
        const std::size_t at = one.find('@');
        if (at == std::string::npos) {
            throw std::invalid_argument("echoes must be GAIN@NANOSECONDS, with / between them");
        }
        echoes.push_back({ static_cast<float>(number("an echo's gain", one.substr(0, at), -10, 10)),
                           number("an echo's delay", one.substr(at + 1), 0, 5e5) });
    }
    return echoes;
}

} // namespace

arguments::arguments(const std::map<std::string, std::string>& given)
{
    const auto text = [&](const char* name, const char* otherwise) {
        return given.contains(name) ? given.at(name) : otherwise;
    };
    const auto value = [&](const char* name, const char* otherwise, double low, double high) {
        return number(name, text(name, otherwise), low, high);
    };
    air = text("air", "");
    if (air.empty()) {
        throw std::invalid_argument("a simulated radio needs air=FOLDER, which its peers share");
    }
    loss_db = value("loss", "40", 0, 200);
    ppm = value("ppm", "0", -1000, 1000);
    echoes = echoes_in(text("echoes", ""));
    seed = static_cast<unsigned>(value("seed", "1", 0, 4e9));
    cable = text("cable", "");
    buffer = value("buffer", "0.1", 0.001, 2);
    latency = value("latency", "0.005", 0, 1);
    overflow_every = value("overflow_every", "0", 0, 1e6);
}

} // namespace gr::precoding::simulated
