// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/sync/burst_view.h"
#include "kernels/dsp/by_size.h"

namespace gr::precoding::kernels {

/// The unique words of a burst, which come at even intervals.
struct word_train {
    std::size_t first = 0;  ///< the burst's symbol at which the first word starts
    std::size_t stride = 0; ///< in symbols
    std::size_t count = 0;
    samples_in word;

    /// Each word may end a block that was shaped as a whole and sent behind a cyclic prefix. Then
    /// this is the spectrum that it was shaped with, over the pulse's, at two bins a symbol,
    samples_in cyclic_shaping;

    /// and the block's window opens at this sample of the response.
    std::int64_t window_start = 0;
};

/// Looks at the channel through the unique words.
///
/// Around a word, the samples are the word through the channel, plus noise, plus the echoes of the
/// unknown data on either side. Each sample is weighed by how little of those it has, so that a
/// channel longer than half the word costs accuracy and does not fail outright.
class word_probe
{
public:
    static constexpr std::size_t most_samples = 2 * max_block;

    /// Take up these words. `burst` must outlive their use. Return false if their blocks are cyclic
    /// and too short to hold the response.
    bool prepare(const burst_view& burst, const word_train& words);

    /// Allow for the data's echoes over this delay profile, where it is above the estimate's.
    void widen(std::span<const float> profile);

    /// The samples in an observation.
    std::size_t size() const { return d_size; }

    /// Write the weighed samples around one word, whose noise then has about unit variance. Return
    /// false if a pulse hit it.
    bool observe(std::size_t index, samples_out samples);

    /// Write what observe() would give, with no noise, if the channel had this response.
    void expect(samples_in response, samples_out samples);

    /// The reverse: for each delay of a response, the product of `samples` with what a path there
    /// would give. Paths are tried at every half sample; the odd halves come second.
    void correlate_with_paths(samples_in samples, samples_out products);

    /// The energy that each of those paths would give.
    void path_energies(std::span<float> energies);

    /// Write the response of one of those paths.
    void path_response(std::size_t path, samples_out response) const;

    /// Compare some words, from `first` up to `end`, with the channel's estimate, phase and timing
    /// aside.
    void compare(std::size_t first, std::size_t end);

    /// Whether those compared since prepare() differ from it by enough to be worth tracking.
    bool shows_motion() const;

private:
    void shape(samples_in response, samples_out spectrum);
    void prepare_paths();
    bool is_cyclic() const { return !d_words.cyclic_shaping.empty(); }
    samples_out window(sample_buffer& buffer) const { return samples_out(buffer).first(d_bins); }

    const burst_view* d_burst = nullptr;
    word_train d_words;
    std::size_t d_bins = 0;
    std::size_t d_lead = 0; // of the observation, within the transform
    std::size_t d_size = 0;
    std::size_t d_taps = 0;
    bool d_has_paths = false;

    /// Sums over what compare() left of the words.
    struct differences {
        float products = 0; ///< of different words in one run
        float pairs = 0;
        float energy = 0;
        float words = 0;
    };
    differences d_left;

    by_size<fft_pair> d_transforms{ 2 * min_block, most_samples };
    sample_buffer d_shaping = sample_buffer(most_samples);
    sample_buffer d_word = sample_buffer(most_samples);
    std::array<sample_buffer, 2> d_paths{ sample_buffer(most_samples),
                                          sample_buffer(most_samples) };
    sample_buffer d_time = sample_buffer(most_samples);
    sample_buffer d_spectrum = sample_buffer(most_samples);
    sample_buffer d_scratch = sample_buffer(most_samples);
    sample_buffer d_rows = sample_buffer(3 * most_samples); // that compare() combines
    sample_buffer d_sum = sample_buffer(most_samples);
    volk::vector<float> d_whitening = volk::vector<float>(most_samples);
    volk::vector<float> d_profile = volk::vector<float>(most_samples);
    volk::vector<float> d_weights = volk::vector<float>(most_samples); // of amplitude
    std::array<float, 2> d_weight_sums{}; // of their squares, and of their fourth powers
};

} // namespace gr::precoding::kernels
