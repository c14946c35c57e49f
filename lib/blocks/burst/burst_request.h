// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/tx/modulator.h"

#include <pmt/pmt.h>

namespace gr::precoding {

/// The item of a PDU's metadata with this key, or NIL.
pmt::pmt_t metadata_item(const pmt::pmt_t& pdu, const pmt::pmt_t& key);

/// Point `request` at the PDU's data, and override what its metadata sets. The PDU must outlive
/// the request. Throws if the PDU or an item has the wrong type.
void read_burst_request(const pmt::pmt_t& pdu, kernels::burst_request& request);

} // namespace gr::precoding
