// SPDX-License-Identifier: GPL-3.0-or-later
// Python's way of describing a channel, for the block and the NumPy function alike.
#pragma once

#include "bindings/arrays.h"
#include "kernels/base/parameters.h"

#include <gnuradio/precoding/channel_settings.h>

/// Call `visit(name, member)` for each setting.
template <class Visit>
void for_each_channel_setting(Visit visit)
{
    using s = gr::precoding::channel_settings;
    visit("samples_per_symbol", &s::samples_per_symbol);
    visit("tap_spacing", &s::tap_spacing);
    visit("seed", &s::seed);
    visit("noise_seed", &s::noise_seed);
    visit("channel_index", &s::channel_index);
    visit("bursts_per_channel", &s::bursts_per_channel);
    visit("random_phase", &s::random_phase);
    visit("random_timing", &s::random_timing);
    visit("esn0", &s::esn0);
    visit("symbol_energy", &s::symbol_energy);
    visit("doppler", &s::doppler);
    visit("delay", &s::delay);
    visit("clock_drift_ppm", &s::clock_drift_ppm);
    visit("phase", &s::phase);
    visit("frequency_offset", &s::frequency_offset);
    visit("phase_noise", &s::phase_noise);
    visit("saturation", &s::saturation);
    visit("smoothness", &s::smoothness);
    visit("gain_db", &s::gain_db);
    visit("iq_gain_db", &s::iq_gain_db);
    visit("iq_phase_degrees", &s::iq_phase_degrees);
    visit("dc_offset", &s::dc_offset);
    visit("adc_bits", &s::adc_bits);
    visit("drop_rate", &s::drop_rate);
    visit("drop_length", &s::drop_length);
    visit("true_delays", &s::true_delays);
    visit("wall_clock_rate", &s::wall_clock_rate);
    visit("interferers", &s::interferers);
    visit("pulse_duty", &s::pulse_duty);
    visit("pulse_db", &s::pulse_db);
    visit("pulse_length", &s::pulse_length);
}

using interferer_slots = decltype(gr::precoding::channel_settings::interferers);

template <class T>
T channel_setting_to_python(T value)
{
    return value;
}

/// List (level_db, frequency, bandwidth) for each interferer that is not silent.
inline py::list channel_setting_to_python(const interferer_slots& interferers)
{
    py::list listed;
    for (const auto& [level_db, frequency, bandwidth] : interferers) {
        if (std::isfinite(level_db)) {
            listed.append(py::make_tuple(level_db, frequency, bandwidth));
        }
    }
    return listed;
}

/// Convert the value of a setting, or throw an error that names it.
template <class T>
T channel_setting_from(const char* name, py::handle value)
{
    try {
        return value.cast<T>();
    } catch (const py::cast_error&) {
        const char* kind = std::is_same_v<T, bool>  ? "True or False"
                           : std::is_unsigned_v<T>  ? "a whole number from 0 to 2**64 - 1"
                           : std::is_same_v<T, int> ? "a whole number under 2**31"
                                                    : "a number";
        throw py::value_error(py::str("{} ({!r}) must be {}").format(name, value, kind));
    }
}

template <>
inline interferer_slots channel_setting_from(const char* name, py::handle value)
{
    interferer_slots slots;
    try {
        const auto given = value.cast<std::vector<std::array<double, 3>>>();
        if (given.size() <= slots.size()) {
            std::ranges::transform(given, slots.begin(), [](const auto& one) {
                return gr::precoding::interferer{ one[0], one[1], one[2] };
            });
            return slots;
        }
    } catch (const py::cast_error&) { // NOLINT(bugprone-empty-catch): the message is below
    }
    throw py::value_error(
        py::str("{} ({!r}) must be a list of up to {} of (level_db, frequency, bandwidth)")
            .format(name, value, slots.size()));
}

inline gr::precoding::channel_settings channel_settings_from(const py::dict& given)
{
    using gr::precoding::channel_settings;
    std::vector<std::string_view> names;
    for_each_channel_setting([&](const char* name, auto) { names.emplace_back(name); });
    channel_settings settings;
    for (const auto& item : given) {
        const std::string key = py::str(item.first);
        const auto wanted = names[gr::precoding::kernels::choose("setting", key, names)];
        for_each_channel_setting([&]<class T>(const char* name, T channel_settings::*member) {
            if (name == wanted) {
                settings.*member = channel_setting_from<T>(name, item.second);
            }
        });
    }
    return settings;
}

/// Take whatever channels.load() takes.
inline gr::precoding::channel_taps channel_taps_from(const py::object& channel, double symbol_rate)
{
    const py::object loaded =
        py::module_::import("gnuradio.precoding.channels").attr("load")(channel, symbol_rate);
    const array<std::complex<float>> fixed(loaded.attr("fixed"));
    const array<float> diffuse(loaded.attr("diffuse"));
    gr::precoding::channel_taps taps{ {}, { view(diffuse).begin(), view(diffuse).end() } };
    for (py::ssize_t row = 0; row < fixed.shape(0); ++row) {
        taps.fixed.emplace_back(fixed.data(row), fixed.data(row) + fixed.shape(1));
    }
    if (const py::object paths = loaded.attr("_paths"); !paths.is_none()) {
        using row = std::tuple<double, std::complex<float>, float>;
        for (const auto& [delay, gain, power] : paths.attr("rows")().cast<std::vector<row>>()) {
            taps.paths.push_back({ delay, gain, power });
        }
    }
    return taps;
}
