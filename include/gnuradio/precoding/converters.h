// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/*!
 * \brief Takes bursts from 2 samples a symbol to a radio's rate, and away from its DC spike.
 *
 * Tune the radio \p lo_offset below the carrier. The block adds no delay, and lets a whole burst
 * out as soon as its `tx_eob` arrives. Tags keep their time, and those of a burst's last sample
 * stay on the last. I and Q never exceed 0.95, and a NaN becomes 0.
 */
class PRECODING_API upconverter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<upconverter>;

    /*!
     * \param symbol_rate in hertz
     * \param sample_rate the radio's, in hertz: from 2 to 10,000 times the symbol rate
     * \param lo_offset how far the carrier lies above the radio's tuning, in hertz
     */
    static sptr make(double symbol_rate = 2e6, double sample_rate = 8e6, double lo_offset = 2e6);

    /// Take the rate that the radio really gave. Throws once the flowgraph has been started.
    virtual void set_sample_rate(double sample_rate) = 0;
};

/*!
 * \brief Takes a radio's or a recording's samples to 2 a symbol at baseband.
 *
 * The inverse of the upconverter, with the same parameters. What lies a symbol rate or more from
 * the carrier is 70 dB down, so a \p lo_offset of that size removes the DC spike.
 */
class PRECODING_API downconverter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<downconverter>;

    static sptr make(double symbol_rate = 2e6, double sample_rate = 8e6, double lo_offset = 2e6);

    /// Take the rate that the radio really gave. Throws once the flowgraph has been started.
    virtual void set_sample_rate(double sample_rate) = 0;
};

} // namespace gr::precoding
