// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/tx/modulator.h"

#include <pmt/pmt.h>

namespace gr::precoding {

/// The item of a PDU's metadata with this key, or NIL.
pmt::pmt_t metadata_item(const pmt::pmt_t& pdu, const pmt::pmt_t& key);

/// Return the PDU itself or, if its data is too long for one packet and it does not say how to cut
/// it, one PDU for each piece. The first keeps `tags` and `control`, and the last `mark`.
std::vector<pmt::pmt_t> split_to_fit(const pmt::pmt_t& pdu);

/// Point `request` at the PDU's data, and override what its metadata sets. The PDU and `groups`,
/// which is filled, must outlive the request. Throws if the PDU or an item has the wrong type.
void read_burst_request(const pmt::pmt_t& pdu,
                        kernels::burst_request& request,
                        std::vector<kernels::block_group>& groups);

} // namespace gr::precoding
