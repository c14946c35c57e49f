// SPDX-License-Identifier: GPL-3.0-or-later
// chan.py checks shapes. Every array here has a row for each frame.
#include "bindings/arrays.h"
#include "kernels/precode/partition_decoder.h"
#include "kernels/precode/partition_precoder.h"
#include "kernels/precode/partition_training.h"

using namespace gr::precoding::kernels;

namespace {

template <class T>
std::span<T> frame_of(std::span<T> all, std::size_t row, std::size_t width)
{
    return all.subspan(row * width, width);
}

array<sample> partition_precoded(const array<sample>& symbols,
                                 const array<sample>& channel_taps,
                                 double half_cell,
                                 std::string_view encoding,
                                 const first_path_training& training)
{
    dp_precoder precoder(half_cell, parse_phase_encoding(encoding));
    const std::size_t rows = symbols.shape(0);
    const std::size_t data = symbols.shape(1);
    const std::size_t taps = channel_taps.shape(1);
    const std::size_t known = training.symbols().size();
    return filled<sample>(rows * (known + data), [&](samples_out out) {
        for (std::size_t row = 0; row < rows; ++row) {
            const samples_in channel = frame_of(view(channel_taps), row, taps);
            if (const char* fault = dp_precoder::fault(channel)) {
                throw std::invalid_argument(fault);
            }
            const samples_out frame = frame_of(out, row, known + data);
            precoder.set_channel(channel);
            precoder.restart();
            precoder.send_known(training.symbols(), frame);
            precoder.precode(frame_of(view(symbols), row, data), frame.subspan(known));
        }
    });
}

array<sample> partition_decoded(const array<sample>& received,
                                const array<sample>& first_path,
                                double half_cell,
                                std::string_view encoding)
{
    dp_decoder decoder(half_cell, parse_phase_encoding(encoding));
    const std::size_t width = received.shape(1);
    return filled<sample>(received.size(), [&](samples_out out) {
        for (std::size_t row = 0; row < view(first_path).size(); ++row) {
            decoder.set_first_path(view(first_path)[row]);
            decoder.restart();
            decoder.decode(frame_of(view(received), row, width), frame_of(out, row, width));
        }
    });
}

array<sample> first_paths(const first_path_training& training, const array<sample>& received)
{
    const std::size_t width = received.shape(1);
    return filled<sample>(received.shape(0), [&](samples_out out) {
        for (std::size_t row = 0; row < out.size(); ++row) {
            out[row] = training.estimate(frame_of(view(received), row, width));
        }
    });
}

} // namespace

void bind_partition(py::module_& m)
{
    m.attr("phase_encoding_names") = phase_encoding_names;
    m.attr("half_cell_range") = std::pair(min_half_cell, max_half_cell);
    m.attr("partition_noise_growth") = dp_decoder::noise_growth;
    m.attr("max_training") = first_path_training::max_length;
    py::class_<first_path_training>(m, "FirstPathTraining")
        .def(py::init<int, int>())
        .def("estimate", &first_paths);
    m.def("partition_precode", &partition_precoded);
    m.def("partition_decode", &partition_decoded);
}
