// SPDX-License-Identifier: GPL-3.0-or-later
// For schemes/takeda.py and schemes/takeda_adachi.py, which check shapes and shape the results.
#include "kernels/precode/joint_thp_fde.h"
#include "bindings/rows.h"
#include "kernels/precode/pre_fde.h"

using namespace gr::precoding::kernels;

namespace {

/// What a design is made from, for each row.
struct knowledge_rows {
    knowledge_rows(const array<sample>& channel_taps, const array<float>& noise_variance)
        : taps(channel_taps), noise(noise_variance)
    {
    }

    samples_in checked(std::size_t row, std::size_t guard) const
    {
        cyclic_channel::check_taps(taps[row], guard);
        return taps[row];
    }

    table_view<sample> taps;
    table_view<float> noise;
};

array<sample> qr_precoded(joint_thp_fde& link,
                          std::string_view weight,
                          std::size_t rows,
                          const array<sample>& symbols,
                          const array<sample>& channel_taps,
                          const array<float>& noise_variance)
{
    const table_view in(symbols);
    const joint_weight kind = parse_joint_weight(weight);
    const knowledge_rows known(channel_taps, noise_variance);
    const std::size_t width = in.width() / link.symbols_per_block() * link.samples_per_block();
    return filled_rows<sample>(rows, width, [&](std::size_t row, samples_out out) {
        link.design(kind, known.checked(row, link.guard()), known.noise[row][0]);
        link.precode(in[row], out);
    });
}

array<sample> qr_equalised(joint_thp_fde& link,
                           std::string_view weight,
                           joint_thp_fde* transmitter,
                           std::size_t rows,
                           const array<sample>& samples,
                           const array<sample>& channel_taps,
                           const array<float>& noise_variance,
                           const array<sample>& transmitter_taps)
{
    const table_view in(samples);
    const joint_weight kind = parse_joint_weight(weight);
    const knowledge_rows known(channel_taps, noise_variance);
    const knowledge_rows used(transmitter_taps, noise_variance);
    const std::size_t width = in.width() / link.samples_per_block() * link.symbols_per_block();
    return filled_rows<sample>(rows, width, [&](std::size_t row, samples_out out) {
        link.design(kind, known.checked(row, link.guard()), known.noise[row][0]);
        if (transmitter != nullptr) {
            transmitter->design(kind, used.checked(row, link.guard()), known.noise[row][0]);
        }
        link.equalise(in[row], out, transmitter);
    });
}

/// Each row is the error variances, then the pivots.
array<float> qr_designs(joint_thp_fde& link,
                        std::string_view weight,
                        std::size_t rows,
                        const array<sample>& channel_taps,
                        const array<float>& noise_variance)
{
    const joint_weight kind = parse_joint_weight(weight);
    const knowledge_rows known(channel_taps, noise_variance);
    const std::size_t count = link.symbols_per_block();
    return filled_rows<float>(rows, 2 * count, [&](std::size_t row, std::span<float> out) {
        link.design(kind, known.checked(row, link.guard()), known.noise[row][0]);
        std::ranges::copy(link.error_variances(), out.begin());
        std::ranges::copy(link.pivots(), &out[count]);
    });
}

/// Each row is the samples, the gain and the error variance.
array<sample> lq_precoded(pre_fde& link,
                          std::string_view design,
                          std::string_view modulation_name,
                          std::size_t rows,
                          const array<sample>& symbols,
                          const array<sample>& channel_taps,
                          const array<float>& noise_variance)
{
    const pre_fde_design kind = parse_pre_fde_design(design);
    const modulation points = parse_modulation(modulation_name);
    const table_view in(symbols);
    const knowledge_rows known(channel_taps, noise_variance);
    const std::size_t width = in.width() / link.symbols_per_block() * link.samples_per_block();
    return filled_rows<sample>(rows, width + 2, [&](std::size_t row, samples_out out) {
        link.design(kind, points, known.checked(row, link.guard()), known.noise[row][0]);
        link.precode(in[row], out);
        out[width] = link.gain();
        out[width + 1] = link.error_variance();
    });
}

} // namespace

void bind_joint_thp_fde(py::module_& m)
{
    py::class_<joint_thp_fde>(m, "JointThpFde")
        .def(py::init([](std::string_view name, int block, int guard, int dummy) {
            return joint_thp_fde(parse_modulation(name), block, guard, dummy);
        }))
        .def("precode", &qr_precoded)
        .def("equalise", &qr_equalised)
        .def("design", &qr_designs);
    py::class_<pre_fde>(m, "PreFde").def(py::init<int, int>()).def("precode", &lq_precoded);
}
