// SPDX-License-Identifier: GPL-3.0-or-later
// The channel keeps I and Q apart, in padded buffers. Its loops then run on whole vectors only,
// so a sample's value does not depend on where the stream was cut.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::precoding::kernels {

/// The most samples that the channel takes through its stages at a time.
inline constexpr std::size_t max_piece = 1024;

/// A phase as a 32-bit fraction of a cycle, which wraps exactly.
inline std::uint32_t as_phase(double cycles)
{
    return static_cast<std::uint32_t>(std::llround(cycles * 0x1p32));
}

/// Samples from some point on. A whole vector may be read or written past the last.
struct planes {
    float* re;
    float* im;

    planes operator+(std::size_t count) const { return { re + count, im + count }; }
    planes operator-(std::size_t count) const { return { re - count, im - count }; }
};

class plane_buffer
{
public:
    explicit plane_buffer(std::size_t size) : d_re(size + padding), d_im(size + padding) {}

    planes begin() { return { d_re.data(), d_im.data() }; }

    /// Room for a vector of the widest path, and for the sample that clock drift can add.
    static constexpr std::size_t padding = 17;

private:
    std::vector<float> d_re;
    std::vector<float> d_im;
};

/// A buffer in which each new piece comes straight after `history` earlier samples.
class delay_line
{
public:
    explicit delay_line(std::size_t history)
        : d_history(history), d_size(2 * history + max_piece), d_end(history), d_buffer(d_size)
    {
    }

    /// Return the place for the next `count` samples, at most max_piece.
    planes extend(std::size_t count)
    {
        const planes first = d_buffer.begin();
        if (d_end + count > d_size) {
            std::copy(first.re + d_end - d_history, first.re + d_end, first.re);
            std::copy(first.im + d_end - d_history, first.im + d_end, first.im);
            d_end = d_history;
        }
        d_end += count;
        return first + (d_end - count);
    }

private:
    std::size_t d_history;
    std::size_t d_size;
    std::size_t d_end;
    plane_buffer d_buffer;
};

} // namespace gr::precoding::kernels
