// SPDX-License-Identifier: GPL-3.0-or-later
// The commands' blocks for files and pipes of samples. The in-tree ones cannot serve a command:
// they lose the cause of a failed write, and cannot be stopped while a pipe is silent.
#pragma once

#include "kernels/dsp/sample_encoding.h"

#include <gnuradio/sync_block.h>

#include <functional>
#include <optional>

namespace gr::precoding {

/// What one read gave.
struct stored_samples {
    /// How many samples were read. It is 0 if none came in time, and negative at the end.
    long count = -1;
    /// The frequency shift that they need, in cycles a sample. With none they become silence.
    std::optional<double> shift;
};

/// Gives the samples that a function reads. The function knows the file's format, and must return
/// several times a second, so that the flowgraph can be stopped.
class sample_reader : public gr::sync_block
{
public:
    /// Fills the start of its argument with whole samples, as they are stored.
    using read_function = std::function<stored_samples(std::span<std::byte>)>;

    sample_reader(const std::string& datatype, bool swap_iq, read_function read);

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override;

private:
    void correct(kernels::samples_out samples, std::optional<double> shift);

    kernels::sample_encoding d_encoding;
    bool d_swap_iq;
    read_function d_read;
    std::vector<std::byte> d_bytes;
    double d_cycles = 0; ///< the phase of the shift at the next sample
};

/// Writes samples to a file descriptor.
class sample_writer : public gr::sync_block
{
public:
    sample_writer(int descriptor, const std::string& datatype);

    /// The errno that ended it early, or 0.
    int error() const { return d_error; }
    std::size_t samples() const { return d_written / d_encoding.sample_bytes(); }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override;

private:
    int d_descriptor;
    kernels::sample_encoding d_encoding;
    std::size_t d_most_bytes; // that one write takes without blocking
    std::vector<std::byte> d_bytes;
    std::size_t d_written = 0;
    int d_error = 0;
};

} // namespace gr::precoding
