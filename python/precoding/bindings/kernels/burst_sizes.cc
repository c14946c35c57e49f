// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings/arrays.h"
#include "kernels/burst/waveforms/schemes.h"
#include "kernels/dsp/pulse.h"

using namespace gr::precoding::kernels;

void bind_burst_sizes(py::module_& m)
{
    m.attr("burst_scheme_names") = scheme_names;
    py::class_<waveform_set>(m, "BurstSizes")
        .def(py::init<>())
        .def("symbols",
             [](const waveform_set& waveforms,
                std::string_view scheme,
                const settings_text& settings,
                std::string_view modulation,
                std::string_view code,
                int block,
                int guard,
                int version,
                std::size_t gap,
                bool precoded,
                const std::array<std::size_t, 6>& sizes) {
                 burst_header header = waveforms.header_for(
                     scheme, settings, modulation, code, block, guard, version);
                 header.precoded = precoded;
                 header.packets = sizes[0];
                 header.payload_bytes = sizes[1];
                 header.run_units = sizes[4];
                 header.front_repeats = sizes[5];
                 header.hybrid = header.run_units > 0;
                 header.equal_packets =
                     version > 1 && !header.hybrid && sizes[0] > 1 && sizes[1] % sizes[0] == 0;
                 header.control_bytes = sizes[2];
                 header.report_bytes = sizes[3];
                 if (const char* rule = waveforms.fault(header)) {
                     throw std::invalid_argument(rule);
                 }
                 return waveforms.section_end(header) + 2 * pulse_reach +
                        std::max(gap, header.least_silence());
             });
}
