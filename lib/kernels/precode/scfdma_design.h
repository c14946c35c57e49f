// SPDX-License-Identifier: GPL-3.0-or-later
// From a channel to the filters of an SC-FDMA link (Noune and Nix 2010, sections III and IV).
#pragma once

#include "kernels/equalise/fde.h"
#include "kernels/equalise/feedback.h"

namespace gr::precoding::kernels {

/// The values are sent in burst headers: add to the end only.
enum class allocation { uniform, zf, mmse, waterfill };

inline constexpr std::array<std::string_view, 4> allocation_names{
    "uniform", "zf", "mmse", "waterfill"
};

/// Share a mean power of 1 among subcarriers whose |H|² is `gain`: evenly, as is best for the
/// zero-forcing (eq. 14) or the MMSE (eq. 22) linear equaliser, or for capacity (eq. 7).
/// Unless it is shared evenly, a subcarrier with no gain gets none.
void allocate_power(allocation kind,
                    std::span<const float> gain,
                    float noise_variance,
                    std::span<float> power);

/// Linear, decision-feedback, noise-predictive, THP before the DFT, and THP in the frequency
/// domain, which has no modulo. The values are sent in burst headers: add to the end only.
enum class structure { le, dfe, np, thp, fd_thp };

inline constexpr std::array<std::string_view, 5> structure_names{
    "le", "dfe", "np", "thp", "fd-thp"
};

/// The weights that SC-FDMA's equalisers can have.
inline constexpr std::span<const std::string_view> scfdma_weight_names(weight_names.data(), 2);

struct scfdma_setup {
    structure equaliser = structure::thp;
    allocation power = allocation::uniform;
    kernels::weight weight = weight::mmse;
    std::size_t taps = 24; ///< of the feedback filter, less than the block

    bool is_precoded() const
    {
        return equaliser == structure::thp || equaliser == structure::fd_thp;
    }
};

/// A response has one bin for each of the block's subcarriers, and a noise variance is over the
/// energy of a symbol sent. Call design_transmitter(), then fit_receiver().
class scfdma_designer
{
public:
    explicit scfdma_designer(std::size_t block);

    /// Design for the channel as the transmitter knows it. A precoder takes `feedback` for its
    /// filter, unless that is empty.
    void design_transmitter(const scfdma_setup& setup,
                            samples_in response,
                            float noise_variance,
                            samples_in feedback = {});

    /// Fit the receiver to that transmitter and to the channel as it is. Return the variance of
    /// the error at a decision.
    float fit_receiver(samples_in response, float noise_variance);

    samples_in transmit_weights() const { return d_sent; }
    samples_in receive_weights() const { return d_weights; }
    samples_in feedback() const { return samples_in(d_feedback).first(d_feedback_length); }

    /// What the receive weights leave for the noise predictor to remove.
    float bias() const { return d_bias; }

private:
    void measure_gain(samples_in response);
    void design_feedback(float noise_variance);
    void transform_feedback();

    scfdma_setup d_setup;
    feedback_designer d_whitener;
    fft d_forward;
    volk::vector<float> d_gain;
    volk::vector<float> d_power;
    sample_buffer d_feedback;
    sample_buffer d_matched; // the feedback filter's spectrum, B
    sample_buffer d_sent;
    sample_buffer d_allocated; // the channel behind the power allocation, P H
    sample_buffer d_weights;
    std::size_t d_feedback_length = 1;
    float d_growth = 1;
    float d_bias = 0;
};

} // namespace gr::precoding::kernels
