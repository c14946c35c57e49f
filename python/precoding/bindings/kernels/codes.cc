// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings/arrays.h"
#include "kernels/fec/codec.h"

using namespace gr::precoding::kernels;

namespace {

/// Each row of `data` is a message. The rows of the result lie end to end.
array<std::uint8_t> encoded(const array<std::uint8_t>& data, std::string_view name, bool interleave)
{
    const code kind = parse_code(name);
    const std::size_t messages = data.shape(0);
    const std::size_t bits = data.shape(1);
    codec coder(bits, { .interleave = interleave });
    const std::size_t size = codec::coded_bits(kind, bits);
    return filled<std::uint8_t>(messages * size, [&](bits_out coded) {
        for (std::size_t i = 0; i < messages; ++i) {
            coder.encode(kind, view(data).subspan(i * bits, bits), coded.subspan(i * size, size));
        }
    });
}

array<std::uint8_t> decoded(const array<float>& llrs,
                            std::string_view name,
                            std::size_t data_bits,
                            bool interleave,
                            std::string_view metric_name,
                            int iterations,
                            bool stop_early)
{
    const code kind = parse_code(name);
    const std::size_t messages = llrs.shape(0);
    const std::size_t size = llrs.shape(1);
    codec coder(data_bits, { interleave, parse_metric(metric_name), iterations, stop_early });
    return filled<std::uint8_t>(messages * data_bits, [&](bits_out data) {
        for (std::size_t i = 0; i < messages; ++i) {
            coder.decode(
                kind, view(llrs).subspan(i * size, size), data.subspan(i * data_bits, data_bits));
        }
    });
}

} // namespace

void bind_codes(py::module_& m)
{
    m.attr("code_names") = code_names;
    m.attr("turbo_rate_range") = std::pair(lowest_turbo_rate.name(), highest_turbo_rate.name());
    m.def("code_name", [](std::string_view text) { return parse_code(text).name(); });
    m.def("code_rate", [](std::string_view text) { return parse_code(text).rate(); });
    m.attr("longest_message") = codec::longest_message;
    m.attr("max_iterations") = codec::max_iterations;
    m.def("coded_bits", [](std::string_view name, std::size_t data_bits) {
        return codec::coded_bits(parse_code(name), data_bits);
    });
    m.def("data_bits", [](std::string_view name, std::size_t coded) {
        return codec::data_bits(parse_code(name), coded);
    });
    m.def("encode", &encoded);
    m.def("decode", &decoded);
}
