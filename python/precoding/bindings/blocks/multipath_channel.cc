// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings/channel_arguments.h"

#include <gnuradio/precoding/multipath_channel.h>

void bind_multipath_channel(py::module_& m)
{
    using namespace gr::precoding;
    py::class_<multipath_channel, gr::block, gr::basic_block, multipath_channel::sptr> block(
        m,
        "multipath_channel",
        "A seeded multipath channel with calibrated noise and the faults of real radios.\n\n"
        "``channel`` is whatever ``channels.load`` takes, and the settings are those of\n"
        "``channels.propagate``. Each has a getter and, but for ``samples_per_symbol``,\n"
        "``tap_spacing`` and ``true_delays``, a setter: ``esn0()`` and ``set_esn0(value)``.");
    block
        .def(py::init([](const py::object& channel, double rate, const py::kwargs& settings) {
                 return multipath_channel::make(channel_taps_from(channel, rate),
                                                channel_settings_from(settings));
             }),
             py::arg("channel") = "awgn",
             py::arg("symbol_rate") = 2e6)
        .def(
            "set_channel",
            [](multipath_channel& self, const py::object& channel, double rate) {
                self.set_channel(channel_taps_from(channel, rate));
            },
            py::arg("channel"),
            py::arg("symbol_rate") = 2e6)
        .def("taps", &multipath_channel::taps, "The taps at this moment.")
        .def("latency", &multipath_channel::latency, "The block's own delay in samples.");

    for_each_channel_setting([&]<class T>(const char* name, T channel_settings::*member) {
        block.def(name, [member](const multipath_channel& self) {
            return channel_setting_to_python(self.settings().*member);
        });
        const std::string setter = std::string("set_") + name;
        if (setter == "set_samples_per_symbol" || setter == "set_tap_spacing" ||
            setter == "set_true_delays") {
            return;
        }
        block.def(
            setter.c_str(),
            [name, member](multipath_channel& self, const py::object& given) {
                const T value = channel_setting_from<T>(name, given);
                self.configure([&](channel_settings& settings) { settings.*member = value; });
            },
            py::arg(name));
    });
}
