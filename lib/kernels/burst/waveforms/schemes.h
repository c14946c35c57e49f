// SPDX-License-Identifier: GPL-3.0-or-later
// The one table of the schemes that a burst can have. Names and header values follow from it.
#pragma once

#include "kernels/base/names.h"
#include "kernels/burst/waveforms/waveform.h"

#include <memory>

namespace gr::precoding::kernels {

// Each is defined in the file of its name.
std::unique_ptr<waveform> make_thp_fde();
std::unique_ptr<waveform> make_thp_pre_fde();
std::unique_ptr<waveform> make_scfdma();
std::unique_ptr<waveform> make_dp_qpsk();
std::unique_ptr<waveform> make_thp();

struct named_scheme {
    std::string_view name;
    std::unique_ptr<waveform> (*make)();
};

/// The index is sent in burst headers: add to the end only.
inline constexpr std::array<named_scheme, 5> schemes{ {
    { "thp-fde", make_thp_fde },
    { "thp-pre-fde", make_thp_pre_fde },
    { "scfdma", make_scfdma },
    { "dp-qpsk", make_dp_qpsk },
    { "thp", make_thp },
} };

inline constexpr auto scheme_names = names_of(schemes);

/// One waveform for each scheme.
class waveform_set
{
public:
    waveform_set();

    /// Null, or the rule that the header breaks. The other methods take sound headers only.
    const char* fault(const burst_header& header) const;

    /// Return a header with these fields. Throw, naming the parameter, if no burst can have them.
    burst_header header_for(std::string_view scheme_name,
                            const settings_text& settings,
                            std::string_view modulation_name,
                            std::string_view code_name,
                            int block,
                            int guard,
                            int version = burst_version) const;

    waveform& of_scheme(const burst_header& header) const;
    waveform& of_section(const burst_header& header) const;

    /// The burst's symbol after the end of its data section.
    std::size_t section_end(const burst_header& header) const;

private:
    std::array<std::unique_ptr<waveform>, schemes.size()> d_waveforms;
};

} // namespace gr::precoding::kernels
