// SPDX-License-Identifier: GPL-3.0-or-later
// What differs between the schemes on a link: a burst's data section, and what its report holds.
#pragma once

#include "kernels/burst/equalise/tracking_equaliser.h"
#include "kernels/burst/format/header.h"
#include "kernels/estimate/report.h"

#include <map>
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

    /// Whether the receiver has an equaliser that takes the noise's spectrum into account. If not,
    /// interferers are notched for it.
    virtual bool weighs_noise() const { return false; }

    /// Recover the section's symbols. Return the tracker that followed the channel, if one did.
    virtual channel_tracker* demodulate(const burst_header& header,
                                        const channel_report& report,
                                        burst_view& burst,
                                        equalised_symbols& out) = 0;

    /// Write an LLR for each bit of those symbols.
    virtual void
    demap(const burst_header& header, const equalised_symbols& in, std::span<float> llrs) const;

    /// Change a report, which comes filled in for thp-fde, into this scheme's. It is called after
    /// demodulate(). `staleness` is 1 - rho², with rho the channel's correlation over its age.
    virtual void adapt_report(const burst_header& /*header*/,
                              const channel_estimate& /*channel*/,
                              float /*staleness*/,
                              channel_report& /*report*/)
    {
    }
};

/// The blocks of a scheme whose guard is the unique word.
inline block_format word_blocks(const burst_header& header)
{
    return { header.version, header.block, header.guard };
}

} // namespace gr::precoding::kernels
