// SPDX-License-Identifier: GPL-3.0-or-later
// Kernels run again and again on one buffer, as a block would run them, for `bench` to time.
#include "bindings/arrays.h"
#include "kernels/equalise/fde.h"
#include "kernels/fec/constellation.h"
#include "kernels/precode/thp.h"

using namespace gr::precoding::kernels;

namespace {

/// Call `step(in, out)` `rounds` times on aligned buffers, and return the last output.
template <class Step>
array<sample> after_rounds(long rounds, const array<sample>& samples, Step step)
{
    const sample_buffer in(samples.data(), samples.data() + samples.size());
    sample_buffer out(in.size());
    {
        const py::gil_scoped_release released;
        for (long round = 0; round < rounds; ++round) {
            step(in, out);
        }
    }
    return copy_of<sample>(out);
}

array<sample> fde_rounds(long rounds,
                         const array<sample>& samples,
                         const array<sample>& weights,
                         float half_width)
{
    fde equaliser(weights.size());
    equaliser.set_weights(view(weights));
    return after_rounds(rounds, samples, [&](samples_in in, samples_out out) {
        equaliser.equalise(in, out);
        fold(parts_of(out), half_width, parts_of(out));
    });
}

/// A block of 0 means one stream, which starts from silence in each round.
array<sample> thp_rounds(long rounds,
                         const array<sample>& symbols,
                         const array<sample>& feedback_taps,
                         float half_width,
                         std::size_t block)
{
    thp_precoder precoder(half_width);
    precoder.set_feedback(view(feedback_taps));
    return after_rounds(rounds, symbols, [&](samples_in in, samples_out out) {
        if (block == 0) {
            precoder.restart({});
            precoder.precode(in, out);
        } else {
            precoder.precode_blocks(in, block, {}, out);
        }
    });
}

} // namespace

void bind_rounds(py::module_& m)
{
    m.def("fde_rounds", &fde_rounds);
    m.def("thp_rounds", &thp_rounds);
}
