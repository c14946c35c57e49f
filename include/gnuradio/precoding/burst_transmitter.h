// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hier_block2.h>
#include <gnuradio/precoding/api.h>

#include <map>
#include <string>

namespace gr::precoding {

/*!
 * \brief Turns PDUs into bursts at two samples a symbol, precoded from the receiver's reports.
 *
 * Each PDU on the `packets` port becomes one burst. A report on the `report` port precodes the
 * bursts after it. With no usable report, bursts go unprecoded. The `sent` port describes each.
 */
class PRECODING_API burst_transmitter : virtual public gr::hier_block2
{
public:
    using sptr = std::shared_ptr<burst_transmitter>;

    /*!
     * \param modulation qpsk, 16qam, 64qam, 256qam or 1024qam
     * \param code none, conv-1/2, conv-2/3, conv-3/4, turbo-1/2, turbo-3/4 or turbo-8/9
     * \param mode thp to precode whenever there is a report, or fde never to
     * \param scheme thp-fde, thp-pre-fde, scfdma, dp-qpsk or thp
     * \param settings the scheme's own, by name
     * \param block symbols in a block, guard included: a power of two from 64 to 4096
     * \param guard symbols of guard, from 4 to 256 and at most half the block
     * \param carry_taps send the report with each burst, so that a recording decodes by itself
     * \param report_lifetime bursts after which a report is dropped, or 0 for never
     * \param amplitude RMS of the samples, which are clipped at 0.95 in I and Q
     * \param gap symbols of silence after each burst; never fewer than the guard plus 32
     * \param burst_version of the format: 1 is for receivers of release 1.0
     */
    static sptr make(const std::string& modulation = "16qam",
                     const std::string& code = "conv-3/4",
                     const std::string& mode = "thp",
                     const std::string& scheme = "thp-fde",
                     const std::map<std::string, std::string>& settings = {},
                     int block = 256,
                     int guard = 32,
                     bool carry_taps = true,
                     int report_lifetime = 16,
                     float amplitude = 0.4F,
                     int gap = 64,
                     int burst_version = 2);

    //! The setters take effect at the next burst.
    virtual void set_modulation(const std::string& modulation) = 0;
    virtual void set_code(const std::string& code) = 0;
    virtual void set_mode(const std::string& mode) = 0;
    virtual void set_amplitude(float amplitude) = 0;

    //! Queue a PDU, as the `packets` port does.
    virtual void send(const pmt::pmt_t& pdu) = 0;

    //! Take a report, as the `report` port does.
    virtual void set_report(const pmt::pmt_t& report) = 0;

    //! End the stream once the queue is empty.
    virtual void finish() = 0;

    //! The bursts that wait to be sent.
    virtual std::size_t backlog() const = 0;

    //! The PDUs that were refused, as malformed or because the queue was full.
    virtual std::size_t dropped() const = 0;
};

} // namespace gr::precoding
