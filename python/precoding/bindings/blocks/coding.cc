// SPDX-License-Identifier: GPL-3.0-or-later
// The channel codes' blocks, and those of dimension-partition QPSK.
#include "bindings/blocks.h"

#include <gnuradio/precoding/fec_decoder.h>
#include <gnuradio/precoding/fec_encoder.h>
#include <gnuradio/precoding/partition_decoder.h>
#include <gnuradio/precoding/partition_precoder.h>

using namespace gr::precoding;

namespace {

template <class Block>
block_class<Block> partition_block(
    py::module_& m, const char* name, const char* summary, const auto& make, const auto& channel)
{
    return block_class<Block>(m, name, summary)
        .def(py::init(make),
             channel,
             py::arg("half_cell") = 0.75,
             py::arg("encoding") = "absolute",
             py::arg("training") = 0,
             py::arg("guard") = 1,
             py::arg("block") = 100)
        .def("set_half_cell", &Block::set_half_cell, py::arg("half_cell"));
}

partition_precoder::sptr precoder_for_any_array(const py::object& channel_taps,
                                                double half_cell,
                                                const std::string& encoding,
                                                int training,
                                                int guard,
                                                int block)
{
    return partition_precoder::make(
        tap_vector("channel_taps", channel_taps), half_cell, encoding, training, guard, block);
}

} // namespace

void bind_coding(py::module_& m)
{
    block_class<fec_encoder>(
        m, "fec_encoder", "Encodes and interleaves each data_bits bits as one message.")
        .def(
            py::init(&fec_encoder::make), py::arg("code") = "conv-1/2", py::arg("data_bits") = 1536)
        .def("coded_bits", &fec_encoder::coded_bits);
    block_class<fec_decoder>(m, "fec_decoder", "Decodes a fec_encoder's messages from LLRs.")
        .def(py::init(&fec_decoder::make),
             py::arg("code") = "conv-1/2",
             py::arg("data_bits") = 1536,
             py::arg("metric") = "max-log",
             py::arg("iterations") = 8,
             py::arg("stop_early") = true)
        .def("coded_bits", &fec_decoder::coded_bits);

    partition_block<partition_precoder>(m,
                                        "partition_precoder",
                                        "Precodes QPSK symbols with a constant envelope.",
                                        &precoder_for_any_array,
                                        py::arg("channel_taps"))
        .def("set_channel_taps",
             tap_setter("channel_taps", &partition_precoder::set_channel_taps),
             py::arg("channel_taps"));
    partition_block<partition_decoder>(m,
                                       "partition_decoder",
                                       "Turns a partition_precoder's symbols into soft QPSK.",
                                       &partition_decoder::make,
                                       py::arg("first_path") = 1.0)
        .def("first_path", &partition_decoder::first_path)
        .def("set_first_path", &partition_decoder::set_first_path, py::arg("first_path"));
}
