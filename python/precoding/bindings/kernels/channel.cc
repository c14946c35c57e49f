// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/channel/channel.h"
#include "bindings/channel_arguments.h"

namespace {

using namespace gr::precoding::kernels;

array<sample> propagate(const array<sample>& samples,
                        const py::object& taps,
                        double symbol_rate,
                        const py::dict& settings)
{
    channel kernel(channel_taps_from(taps, symbol_rate), channel_settings_from(settings));
    if (kernel.settings().wall_clock_rate != 0) {
        throw py::value_error("wall_clock_rate is for the block: an array has no wall clock");
    }
    samples_in in = view(samples);
    array<sample> out(samples.size() + 4096);
    py::ssize_t produced = 0;
    // Echoes and drift make the output longer than the input, so it may have to grow.
    while (true) {
        const samples_out room(out.mutable_data() + produced, out.size() - produced);
        {
            const py::gil_scoped_release released;
            const channel::progress done = kernel.process(in, room);
            in = in.subspan(done.consumed);
            produced += done.produced + kernel.flush(room.subspan(done.produced));
        }
        const bool finished = produced < out.size();
        out.resize({ finished ? produced : produced + produced / 8 }, false);
        if (finished) {
            return out;
        }
    }
}

array<sample> tap_gaussians(std::uint64_t seed, std::uint64_t first, std::size_t count)
{
    return filled<sample>(count, [&](samples_out out) {
        const random_stream random(seed, random_stream::purpose::taps);
        plane_buffer buffer(max_piece);
        const planes drawn = buffer.begin();
        for (std::size_t i = 0; i < count; ++i) {
            if (i % max_piece == 0) {
                random.gaussian(first + i, std::min(max_piece, count - i), drawn);
            }
            out[i] = { drawn.re[i % max_piece], drawn.im[i % max_piece] };
        }
    });
}

} // namespace

void bind_channel(py::module_& m)
{
    m.def("propagate", &propagate);
    m.def("tap_gaussians", &tap_gaussians);
    m.def("rapp", [](const array<sample>& samples, double saturation, double smoothness) {
        const amplifier kernel(saturation, smoothness);
        return filled<sample>(samples.size(),
                              [&](samples_out out) { kernel.amplify(view(samples), out); });
    });
}
