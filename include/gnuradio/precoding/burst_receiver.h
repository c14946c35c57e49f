// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hier_block2.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/*!
 * \brief Finds bursts in a stream at two samples a symbol, and gives their packets as PDUs.
 *
 * Scheme, modulation, code and block come from each burst's header. The `packets` port gives each
 * packet that passed its check, `report` a channel report for the transmitter, `symbols` the
 * equalised symbols before the modulo, and `bursts` all that is known of each burst.
 */
class PRECODING_API burst_receiver : virtual public gr::hier_block2
{
public:
    using sptr = std::shared_ptr<burst_receiver>;

    /*!
     * \param guard not needed, since each burst tells its own; from 4 to 256
     * \param staleness the share of the channel's energy, from 0 to 1, that will have changed by
     *        the time that a report is used; reports are designed to withstand that
     * \param threads how many cores may decode at once, or 0 for all, up to four; the output is
     *        the same for any number
     */
    static sptr make(int guard = 32, float staleness = 0, int threads = 0);

    virtual void set_staleness(float staleness) = 0;

    //! The PDUs that were lost because a reader of a port had no room for them.
    virtual std::size_t dropped() const = 0;
};

} // namespace gr::precoding
