// SPDX-License-Identifier: GPL-3.0-or-later
// The commands' blocks for files and pipes of samples. The in-tree ones cannot serve a command:
// they lose the cause of a failed write, and cannot be stopped while a pipe is silent.
#pragma once

#include "kernels/dsp/sample_encoding.h"

#include <gnuradio/sync_block.h>

#include <functional>

namespace gr::precoding {

/// Gives the samples in up to `size` bytes from a file descriptor. It reads only once
/// `wait_for_room(seconds)` is true.
class sample_reader : public gr::sync_block
{
public:
    sample_reader(int descriptor,
                  const std::string& datatype,
                  double size,
                  std::function<bool(double)> wait_for_room);

    /// The errno that ended it early, or 0.
    int error() const { return d_error; }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override;

private:
    int d_descriptor;
    kernels::sample_encoding d_encoding;
    double d_left;
    std::function<bool(double)> d_wait_for_room;
    std::vector<std::byte> d_bytes;
    std::size_t d_held = 0; // a pipe can end a read within a sample
    int d_error = 0;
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
