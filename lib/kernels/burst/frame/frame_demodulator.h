// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/frame/frame_layout.h"
#include "kernels/burst/frame/frame_pilots.h"
#include "kernels/burst/rx/demodulator.h"

namespace gr::precoding::kernels {

/// Valid until the next frame is received.
struct received_frame {
    frame_header header;
    /// Through the channel, which has unit energy and a first path that is real and at no delay.
    samples_in symbols;
    float snr_db = 0;
    double frequency_offset = 0; ///< over the symbol rate
    double clock_drift_ppm = 0;  ///< how much faster the receiver's sample clock runs
};

/// Finds frames in a stream at two samples a symbol, and gives their symbols. It does not equalise.
/// A frame in which samples were lost is left out.
class frame_demodulator
{
public:
    using listener = std::function<void(const received_frame&)>;

    explicit frame_demodulator(listener on_frame);

    void push(samples_in samples);

    /// Finish whatever has begun, as if silence followed.
    void flush();

private:
    /// A frame whose burst has been decoded.
    struct opened_frame {
        frame_header header;
        frame_layout layout;
        synchronisation sync;
        cleaning how;
        stretch preamble;
        std::int64_t anchor; ///< where the burst's first symbol peaks, on the strongest path
        float snr_db;

        stretch needed() const;
    };

    void open(const decoded_burst& burst);
    void finish();
    void sample_payload(samples_in samples, double first, double step, samples_out symbols) const;

    listener d_on_frame;
    burst_demodulator d_bursts;
    waveform_set d_waveforms;
    recent_samples d_stream;
    burst_samples d_cleaned;
    std::vector<frame_pilots> d_pilots; ///< for each span
    volk::vector<float> d_matched_filter;
    std::optional<opened_frame> d_open;
    std::array<std::uint8_t, frame_header::max_tag_bytes> d_tags{};
    reserve<sample> d_samples;
    reserve<sample> d_symbols{ max_frame_symbols };
};

} // namespace gr::precoding::kernels
