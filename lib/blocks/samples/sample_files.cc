// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/samples/sample_files.h"

#include "blocks/base/ports.h"
#include "kernels/dsp/mixer.h"

#include <gnuradio/io_signature.h>

#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <numbers>

namespace gr::precoding {
namespace {

constexpr std::size_t samples_at_once = 1U << 17U;

// How long a block may wait before the scheduler must see it again.
constexpr int patience_ms = 100;

bool becomes_ready(int descriptor, short event)
{
    pollfd request{ descriptor, event, 0 };
    return poll(&request, 1, patience_ms) > 0;
}

bool is_plain_file(int descriptor)
{
    struct stat status {
    };
    return fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
}

bool is_passing(int error) { return error == EINTR || error == EAGAIN; }

} // namespace

sample_reader::sample_reader(const std::string& datatype, bool swap_iq, read_function read)
    : sync_block("sample_reader",
                 io_signature::make(0, 0, 0),
                 io_signature::make(1, 1, sizeof(gr_complex))),
      d_encoding(datatype),
      d_swap_iq(swap_iq),
      d_read(std::move(read)),
      d_bytes(d_encoding.is_native() ? 0 : samples_at_once * d_encoding.sample_bytes())
{
    set_min_output_buffer(0, 4 * samples_at_once);
}

int sample_reader::work(int count, gr_vector_const_void_star& /*in*/, gr_vector_void_star& out)
{
    const auto room = items(out[0], std::min<std::size_t>(count, samples_at_once));
    // Samples that need no decoding are read straight into the output buffer.
    const auto bytes = d_encoding.is_native()
                           ? std::as_writable_bytes(room)
                           : std::span(d_bytes).first(room.size() * d_encoding.sample_bytes());
    // A source that gives nothing is put to sleep, so this waits here, where it can be stopped.
    stored_samples stored = d_read(bytes);
    while (stored.count == 0) {
        boost::this_thread::interruption_point();
        stored = d_read(bytes);
    }
    if (stored.count < 0) {
        return WORK_DONE;
    }
    const auto samples = room.first(std::min<std::size_t>(stored.count, room.size()));
    if (!d_encoding.is_native()) {
        d_encoding.decode(bytes, samples);
    }
    correct(samples, stored.shift);
    return static_cast<int>(samples.size());
}

void sample_reader::correct(kernels::samples_out samples, std::optional<double> shift)
{
    if (!shift) {
        std::ranges::fill(samples, gr_complex{});
        return;
    }
    if (d_swap_iq) {
        kernels::swap_iq(samples);
    }
    if (*shift != 0) {
        constexpr double two_pi = 2 * std::numbers::pi;
        const gr_complex phase(std::polar(1.0, two_pi * d_cycles));
        kernels::mix(samples, 0, phase, two_pi * *shift, samples);
        d_cycles = std::fmod(d_cycles + *shift * static_cast<double>(samples.size()), 1.0);
    }
}

sample_writer::sample_writer(int descriptor, const std::string& datatype)
    : sync_block("sample_writer",
                 io_signature::make(1, 1, sizeof(gr_complex)),
                 io_signature::make(0, 0, 0)),
      d_descriptor(descriptor),
      d_encoding(datatype),
      d_most_bytes(is_plain_file(descriptor) ? SIZE_MAX : PIPE_BUF),
      d_bytes(samples_at_once * d_encoding.sample_bytes())
{
}

int sample_writer::work(int count, gr_vector_const_void_star& in, gr_vector_void_star& /*out*/)
{
    const auto samples = items(in[0], std::min<std::size_t>(count, samples_at_once));
    auto left = std::span(d_bytes).first(samples.size() * d_encoding.sample_bytes());
    d_encoding.encode(samples, left);
    while (!left.empty()) {
        boost::this_thread::interruption_point();
        if (!becomes_ready(d_descriptor, POLLOUT)) {
            continue;
        }
        const ssize_t taken = write(d_descriptor, left.data(), std::min(left.size(), d_most_bytes));
        if (taken >= 0) {
            left = left.subspan(taken);
            d_written += taken;
        } else if (!is_passing(errno)) {
            d_error = errno;
            return WORK_DONE;
        }
    }
    return static_cast<int>(samples.size());
}

} // namespace gr::precoding
