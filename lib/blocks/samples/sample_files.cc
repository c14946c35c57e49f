// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/samples/sample_files.h"

#include "blocks/base/ports.h"

#include <gnuradio/io_signature.h>

#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <climits>

namespace gr::precoding {
namespace {

constexpr std::size_t samples_at_once = 1U << 15U;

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

sample_reader::sample_reader(int descriptor,
                             const std::string& datatype,
                             double size,
                             std::function<bool(double)> wait_for_room)
    : sync_block("sample_reader",
                 io_signature::make(0, 0, 0),
                 io_signature::make(1, 1, sizeof(gr_complex))),
      d_descriptor(descriptor),
      d_encoding(datatype),
      d_left(size),
      d_wait_for_room(std::move(wait_for_room)),
      d_bytes(samples_at_once * d_encoding.sample_bytes())
{
    set_min_output_buffer(0, 4 * samples_at_once);
}

int sample_reader::work(int count, gr_vector_const_void_star& /*in*/, gr_vector_void_star& out)
{
    // A source that gives nothing is put to sleep, so this waits here, where it can be stopped.
    const std::size_t size = d_encoding.sample_bytes();
    while (d_held < size) {
        boost::this_thread::interruption_point();
        if (!d_wait_for_room(patience_ms / 1e3) || !becomes_ready(d_descriptor, POLLIN)) {
            continue;
        }
        const auto room = static_cast<double>(std::min(count * size, d_bytes.size()) - d_held);
        const ssize_t got =
            read(d_descriptor, &d_bytes[d_held], static_cast<std::size_t>(std::min(room, d_left)));
        if (got < 0 && is_passing(errno)) {
            continue;
        }
        if (got <= 0) {
            d_error = got < 0 ? errno : 0;
            return WORK_DONE;
        }
        d_left -= static_cast<double>(got);
        d_held += got;
    }
    const std::size_t whole = d_held / size;
    d_encoding.decode(d_bytes, items(out[0], whole));
    d_held %= size;
    std::copy_n(d_bytes.begin() + whole * size, d_held, d_bytes.begin());
    return static_cast<int>(whole);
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
