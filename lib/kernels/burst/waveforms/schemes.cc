// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/waveforms/schemes.h"

#include "kernels/base/parameters.h"

#include <stdexcept>

namespace gr::precoding::kernels {
namespace {

/// Each form of thp-fde also has a name of its own. The one on air is the unique-word form.
std::size_t parse_scheme(std::string_view text)
{
    std::vector<std::string_view> names(scheme_names.begin(), scheme_names.end());
    names.insert(names.end(), { "thp-fde-uw", "thp-fde-qr" });
    const std::size_t index = choose("scheme", text, names);
    if (index + 1 == names.size()) {
        throw std::invalid_argument(
            "scheme (thp-fde-qr) cannot go on air: its precoder needs the "
            "whole channel, and a burst feeds back one filter. Use thp-fde-uw");
    }
    return index < scheme_names.size() ? index : 0;
}

} // namespace

waveform_set::waveform_set()
{
    std::ranges::transform(
        schemes, d_waveforms.begin(), [](const named_scheme& row) { return row.make(); });
}

const char* waveform_set::fault(const burst_header& header) const
{
    if (const char* rule = header.fault()) {
        return rule;
    }
    if (header.scheme >= schemes.size()) {
        return "the scheme is unknown";
    }
    if (const char* rule = of_scheme(header).fault(header)) {
        return rule;
    }
    if (section_end(header) - header.section_start() > max_section) {
        return "a burst's data must fit in 1048576 symbol periods";
    }
    return nullptr;
}

burst_header waveform_set::header_for(std::string_view scheme_name,
                                      const settings_text& settings,
                                      std::string_view modulation_name,
                                      std::string_view code_name,
                                      int block,
                                      int guard,
                                      int version) const
{
    burst_header header;
    header.version = in_range("burst_version", version, 1, burst_version);
    header.scheme = parse_scheme(scheme_name);
    header.settings = of_scheme(header).parse_settings(settings);
    header.modulation =
        static_cast<modulation>(choose("modulation", modulation_name, burst_modulation_names));
    header.code = parse_code(code_name);
    header.block = in_range("block", block, min_block, max_block);
    header.guard = in_range("guard", guard, min_guard, max_feedback_taps);
    if (const char* rule = fault(header)) {
        throw std::invalid_argument(rule);
    }
    return header;
}

waveform& waveform_set::of_scheme(const burst_header& header) const
{
    return *d_waveforms[header.scheme];
}

waveform& waveform_set::of_section(const burst_header& header) const
{
    waveform& own = of_scheme(header);
    return header.precoded || own.sends_unprecoded() ? own : *d_waveforms[0];
}

std::size_t waveform_set::section_end(const burst_header& header) const
{
    return header.section_start() + (header.packets == 0 ? 0 : of_section(header).periods(header));
}

} // namespace gr::precoding::kernels
