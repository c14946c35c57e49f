// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dsp/fft.h"

#include <gnuradio/block.h>

namespace gr::precoding {

/// The base of a complex block that works on whole units of input, such as guarded blocks.
///
/// It keeps its own buffers, so a unit may be larger than the scheduler's. It flushes a last unit
/// that is cut short, and moves each tag with its sample.
class unit_block : public virtual gr::block
{
public:
    void forecast(int, gr_vector_int& needed) final;
    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) final;
    bool start() override;

protected:
    struct unit {
        kernels::samples_in samples;  ///< unit_size() of them, with zeros after `received`
        std::size_t received;         ///< fewer than unit_size() only at the end of a stream
        std::vector<gr::tag_t>& tags; ///< with offsets from the unit's start; may be edited
    };

    /// Input sample i became output sample (i + shift) / decimation, of `count`. A tag whose sample
    /// is gone moves to the nearest.
    struct placement {
        std::size_t count;
        std::ptrdiff_t shift = 0;
        std::size_t decimation = 1;
    };

    /// If it `realigns`, a `frame_start` tag drops the unfinished unit and calls start_frame().
    unit_block(std::size_t largest_input, std::size_t largest_output, bool realigns);

    virtual std::size_t unit_size() const = 0;
    virtual placement process(const unit& in, kernels::samples_out out) = 0;
    virtual void start_frame() {}

    /// From process(), tag the first sample that it writes, or one `later`.
    void tag_first(const pmt::pmt_t& key, const pmt::pmt_t& value, std::size_t later = 0);

    /// The same for a tag of the input, which process() has taken out of its unit.
    void forward(gr::tag_t tag, std::size_t later);

    const pmt::pmt_t d_frame_start = pmt::mp("frame_start");

private:
    std::size_t
    collect(kernels::samples_in samples, std::uint64_t offset, std::span<const gr::tag_t>& tags);
    void finish_unit();

    bool d_realigns;
    kernels::sample_buffer d_input;
    kernels::sample_buffer d_output;
    std::size_t d_received = 0;
    kernels::samples_in d_unsent;
    std::uint64_t d_written = 0;
    std::vector<gr::tag_t> d_window_tags;
    std::vector<gr::tag_t> d_unit_tags;
};

} // namespace gr::precoding
