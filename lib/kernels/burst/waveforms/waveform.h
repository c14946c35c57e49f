// SPDX-License-Identifier: GPL-3.0-or-later
// What differs between the schemes on a link: a burst's data section, and what its report holds.
#pragma once

#include "kernels/burst/format/header.h"
#include "kernels/burst/sync/burst_view.h"
#include "kernels/estimate/report.h"

#include <map>
#include <memory>
#include <string>

namespace gr::precoding::kernels {

using settings_text = std::map<std::string, std::string>;

/// Past its constructor and parse_settings(), a waveform neither allocates nor throws. A header
/// that reaches it has passed fault(), but a report may hold anything.
class waveform
{
public:
    virtual ~waveform() = default;

    /// Turn the user's KEY=VALUE settings into the header's 16 bits. Throw at a wrong one.
    virtual std::uint16_t parse_settings(const settings_text& settings) const = 0;

    /// Null, or the rule of this scheme that the header breaks.
    virtual const char* fault(const burst_header& /*header*/) const { return nullptr; }

    /// Whether the report has what this scheme precodes from.
    virtual bool can_use(const channel_report& /*report*/) const { return true; }

    /// Whether the scheme has an unprecoded form. If not, such bursts go as plain FDE.
    virtual bool sends_unprecoded() const { return false; }

    /// 1 if modulate() writes symbols for the pulse shaper; 2 if it writes finished samples, of
    /// which sample 2k stands where symbol k's pulse would peak.
    virtual std::size_t items_per_period() const { return 1; }

    /// The symbol periods that the section takes.
    virtual std::size_t periods(const burst_header& header) const = 0;

    /// Write the section, and return the mean energy of its data-bearing items. `report` is as the
    /// receiver will have it, and means nothing unless the header says precoded.
    virtual float modulate(const burst_header& header,
                           const channel_report& report,
                           samples_in symbols,
                           samples_out section) = 0;

    /// Recover the symbols, before any modulo, from the section at the burst's symbol `first`.
    /// Return the variance of their error.
    virtual float demodulate(const burst_header& header,
                             const channel_report& report,
                             burst_view& burst,
                             std::size_t first,
                             samples_out symbols) = 0;

    /// Write an LLR for each bit of those symbols.
    virtual void demap(const burst_header& header,
                       samples_in symbols,
                       float noise_variance,
                       std::span<float> llrs) const;

    /// Change a report, which comes filled in for thp-fde, into this scheme's. It is called after
    /// demodulate(). `staleness` is 1 - rho², with rho the channel's correlation over its age.
    virtual void adapt_report(const burst_header& /*header*/,
                              const channel_estimate& /*channel*/,
                              float /*staleness*/,
                              channel_report& /*report*/)
    {
    }
};

/// A scheme's file offers its waveform by defining one of these at namespace scope.
struct waveform_offer {
    using factory = std::unique_ptr<waveform> (*)(const front_layout&);
    waveform_offer(scheme kind, factory make) noexcept;
};

/// One waveform for each scheme.
class waveform_set
{
public:
    explicit waveform_set(const front_layout& layout);

    /// Null, or the rule that the header breaks. The other methods take sound headers only.
    const char* fault(const burst_header& header) const;

    /// Return a header with these fields. Throw, naming the parameter, if no burst can have them.
    burst_header header_for(std::string_view scheme_name,
                            const settings_text& settings,
                            std::string_view modulation_name,
                            std::string_view code_name,
                            int block,
                            int guard) const;

    waveform& of_scheme(const burst_header& header) const;
    waveform& of_section(const burst_header& header) const;

    /// The burst's symbol at which the data section starts, and the one after its end.
    std::size_t section_start(const burst_header& header) const;
    std::size_t section_end(const burst_header& header) const;

private:
    front_layout d_layout;
    std::array<std::unique_ptr<waveform>, scheme_names.size()> d_waveforms;
};

} // namespace gr::precoding::kernels
