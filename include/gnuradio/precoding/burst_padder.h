// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/*!
 * \brief Pads bursts with zeros to a radio's whole buffers, so that their tails leave it.
 *
 * A turn ends at a `tx_eob`, unless that burst has a `burst_follows` tag. Between turns nothing
 * comes out, so a half-duplex radio listens. Tags stay on their samples. The defaults suit a
 * HackRF behind the Soapy sink.
 */
class PRECODING_API burst_padder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_padder>;

    /*!
     * \param buffer_samples samples in each of the radio's buffers; only whole ones come out
     * \param lead_buffers buffers of zeros before a turn, while both radios switch
     * \param tail_buffers buffers of zeros after a turn, for the driver to discard as it switches
     * \param queue_buffers buffers of zeros at the end of the stream, to push out what the driver
     *        has queued
     */
    static sptr make(int buffer_samples = 131072,
                     int lead_buffers = 1,
                     int tail_buffers = 4,
                     int queue_buffers = 15);
};

} // namespace gr::precoding
