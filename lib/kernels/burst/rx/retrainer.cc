// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/rx/retrainer.h"

#include "kernels/dsp/mixer.h"
#include "kernels/dsp/spectra.h"

#include <utility>

namespace gr::precoding::kernels {
namespace {

// Enough to estimate from, and few enough for the channel to stay much the same.
constexpr std::size_t training_symbols = 768;

} // namespace

bool retrainer::retrain(const burst_header& header,
                        const channel_report& report,
                        waveform& form,
                        std::span<const std::uint8_t> message,
                        const equalised_symbols& heard,
                        received_burst& burst)
{
    if (form.items_per_period() != 1 || header.code.family == code_family::none) {
        return false;
    }
    const constellation points(header.modulation);
    const samples_out mapped = d_mapped.first(heard.symbols.size());
    points.map(d_coder.encode(header.code, message, mapped.size() * points.bits_per_symbol()),
               mapped);

    // Find a run of right blocks that ends at a wrong one. Failing that, take the first run of all.
    const std::size_t needed = divide_up(training_symbols, header.block);
    std::size_t first = SIZE_MAX;
    for (std::size_t block = 0, run = 0; block < heard.variances.size(); ++block) {
        if (agrees(header, heard, block)) {
            first =
                ++run == needed && run <= block && first == SIZE_MAX ? block + 1 - needed : first;
        } else if (std::exchange(run, 0) >= needed &&
                   (d_trained_at == SIZE_MAX || block > d_trained_at + needed)) {
            first = block - needed;
            break;
        }
    }
    if (first == SIZE_MAX || std::exchange(d_trained_at, first) == first) {
        return false;
    }
    const samples_out section = d_section.first(form.periods(header));
    form.modulate(header, report, mapped, section);
    const samples_out known =
        section.subspan(first * header.block, needed * header.block + header.guard);
    scale(known, header.gain(), known);
    return d_estimator.retrain(burst, known, header.section_start() + first * header.block);
}

/// A block was decoded right if its symbols, made again, are as near to those heard as its noise
/// allows. A wrong codeword's parity is far from them.
bool retrainer::agrees(const burst_header& header,
                       const equalised_symbols& heard,
                       std::size_t block)
{
    const samples_in own = heard.block(block);
    const samples_out errors = d_errors.first(own.size());
    std::ranges::copy(own, errors.begin());
    add_scaled(d_mapped.first(block * heard.per_block + own.size()).last(own.size()), -1, errors);
    if (header.precoded) {
        constellation(header.modulation).fold(errors, errors);
    }
    const float error = energy_of(errors) / static_cast<float>(errors.size());
    return own.size() == heard.per_block && error < std::min(4 * heard.variances[block], 0.3F);
}

} // namespace gr::precoding::kernels
