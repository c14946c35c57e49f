// SPDX-License-Identifier: GPL-3.0-or-later
// The parts of equalisers that learn from their own decisions. They write each symbol as it stood
// before the decision, so that a soft demapper can follow.
#pragma once

#include "kernels/fec/constellation.h"

#include <vector>

namespace gr::precoding::kernels {

inline constexpr int max_feedforward_taps = 512;
inline constexpr int max_predictor_taps = 4096;

/// A FIR filter over a whole burst, with one output for each symbol.
class feedforward_filter
{
public:
    explicit feedforward_filter(std::size_t samples_per_symbol);

    /// Take 1 to max_feedforward_taps taps.
    void set_taps(samples_in taps);

    /// Symbol k is the convolution at sample delay + k samples_per_symbol, with silence on both
    /// sides of `samples`.
    void apply(samples_in samples, std::size_t delay, samples_out symbols) const;

private:
    std::size_t d_step;
    std::vector<sample> d_reversed;
    std::size_t d_length = 0;
};

/// Finds the nearest point of a constellation. A NaN gives a point too.
class slicer
{
public:
    explicit slicer(modulation kind);

    sample operator()(sample symbol) const;

private:
    float d_step;
    float d_outermost;
    bool d_is_real;
};

/// Decision feedback: z[k] = y[k] - sum over i >= 1 of b[i] decide(z[k - i]).
/// Only decisions are fed back, so a NaN costs no more than a wrong one.
class decision_feedback
{
public:
    explicit decision_feedback(modulation kind);

    void set_modulation(modulation kind) { d_decide = slicer(kind); }

    /// Take the monic filter b, of 1 to max_feedback_taps + 1 taps, leading 1 included.
    void set_feedback(samples_in taps);

    /// Go on as if `history` (oldest first, zeros before it) had just been decided.
    void restart(samples_in history = {});

    /// Equalise the next symbols. `out` may be `filtered`.
    void equalise(samples_in filtered, samples_out out);

private:
    void remember(sample decision);

    slicer d_decide;
    std::vector<sample> d_taps;
    std::size_t d_order = 0;
    /// A ring, newest first, written twice so that the filter's span never wraps.
    std::vector<sample> d_decisions;
    std::size_t d_newest = 0;
};

/// Follows a linear equaliser, and subtracts from each symbol the error that those before
/// it predict. A lattice raises the predictor's order as a block goes on, so the block needs no
/// unique word, and the order may be as high as the block is long.
class noise_predictor
{
public:
    noise_predictor(modulation kind, std::size_t max_order);

    void set_modulation(modulation kind) { d_decide = slicer(kind); }

    /// Take the monic prediction-error filter, of at most max_order + 1 taps, and the linear
    /// equaliser's bias: 1 less its gain, which for MMSE weights is its mean squared error.
    /// Return false, and change nothing, unless the filter is minimum phase as a predictor's is.
    bool set_filter(samples_in taps, float bias);

    /// The same for taps that a user gave, which throws instead.
    void set_checked_filter(samples_in taps, float bias);

    /// Forget the errors so far, as at the start of a block.
    void restart() { d_order_reached = 0; }

    /// Equalise the next symbols, which come with the linear equaliser's bias. `out` may be
    /// `filtered`. A NaN or an infinity restarts the predictor.
    void equalise(samples_in filtered, samples_out out);

private:
    void advance(sample error);

    slicer d_decide;
    std::vector<std::complex<double>> d_stepped_down;
    std::vector<sample> d_reflections;
    std::vector<sample> d_backward_errors;
    std::vector<sample> d_next_errors;
    std::vector<float> d_unbias;
    std::size_t d_order = 0;
    std::size_t d_order_reached = 0;
};

} // namespace gr::precoding::kernels
