// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings/arrays.h"
#include "kernels/burst/waveforms/waveform.h"
#include "kernels/dsp/pulse.h"

using namespace gr::precoding::kernels;

void bind_burst_sizes(py::module_& m)
{
    m.attr("burst_scheme_names") = scheme_names;
    py::class_<waveform_set>(m, "BurstSizes")
        .def(
            py::init([](int guard) { return std::make_unique<waveform_set>(front_layout(guard)); }))
        .def("symbols",
             [](const waveform_set& waveforms,
                std::string_view scheme,
                const settings_text& settings,
                std::string_view modulation,
                std::string_view code,
                int block,
                int guard,
                std::size_t gap,
                bool precoded,
                const std::array<std::size_t, 4>& sizes) {
                 burst_header header =
                     waveforms.header_for(scheme, settings, modulation, code, block, guard);
                 header.precoded = precoded;
                 header.packets = sizes[0];
                 header.payload_bytes = sizes[1];
                 header.control_bytes = sizes[2];
                 header.report_bytes = sizes[3];
                 if (const char* rule = waveforms.fault(header)) {
                     throw std::invalid_argument(rule);
                 }
                 return waveforms.section_end(header) + 2 * pulse_reach + silence_after(guard, gap);
             });
}
