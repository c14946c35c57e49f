// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/estimate/word_probe.h"
#include "kernels/estimate/smoother.h"

namespace gr::precoding::kernels {

/// Follows a moving channel through a burst, from its unique words.
///
/// One word tells too little about a whole response. But the paths' delays hardly change in a
/// burst, so all the words together show which few components the response is made of. They are
/// found one at a time, by orthogonal least squares, starting with the estimate from the front.
/// Each word then gives each component's gain, and those are smoothed along the burst, each as much
/// as its own pace allows. Neither the delay profile nor the Doppler is told.
class channel_tracker
{
public:
    /// The most blocks that an equaliser takes at once.
    static constexpr std::size_t part = 16;

    /// Treat the channel as still for as long as its estimate holds. `equalise(first, end)` is
    /// called for one part of the `blocks` after another, and follows the radios' drift, which must
    /// not be taken for motion. The last block ends with the last word. Return false, early, if the
    /// channel moves.
    template <class Equalise>
    bool stays_still(const burst_view& burst,
                     const word_train& words,
                     std::size_t blocks,
                     Equalise equalise)
    {
        if (!d_probe.prepare(burst, words)) {
            equalise(0, blocks);
            return true;
        }
        if (burst.expects_motion()) {
            return false;
        }
        for (std::size_t first = 0; first < blocks && !d_probe.shows_motion(); first += part) {
            const std::size_t end = std::min(first + part, blocks);
            equalise(first, end);
            d_probe.compare(first, end + words.count - blocks);
        }
        return !d_probe.shows_motion();
    }

    /// Learn the channel, as `burst` reads it from now on. The methods below describe it until this
    /// is called again.
    void track(burst_view& burst, const word_train& words);

    /// Where a guard of this many symbols should start in the response.
    std::int64_t guard_start(std::size_t guard) const;

    /// The channel over one block.
    struct block_estimate {
        samples_in response;  ///< valid until the next call
        float noise_variance; ///< with the estimate's own error and the motion within the block
    };

    /// For the block that ends with word `index`. `length` is its share of the words' stride.
    block_estimate before_word(std::size_t index, float length);

    /// Change an estimate to describe the burst's end, and give it the Doppler and a forecast.
    void describe_end(channel_estimate& channel);

private:
    static constexpr std::size_t most_components = 40;
    static constexpr std::size_t most_groups = 24;
    static constexpr std::size_t most_words = max_section / min_block + 1;
    static constexpr std::size_t longest = channel_estimate::longest_response;
    static constexpr std::size_t most_samples = longest + 2 * max_feedback_taps;

    void gather_groups();
    void find_components(std::size_t most);
    void add_component(samples_in response);
    std::size_t likeliest_path();
    void measure_profile();
    void measure_gains();
    double remove_rotation();
    void smooth_gains();
    samples_in response_at(float word, samples_out response) const;
    float doppler();
    void forecast(channel_estimate& channel, float error);

    /// Row `index` of a table whose rows are `length` long.
    static samples_out row(const reserve<sample>& table, std::size_t index, std::size_t length)
    {
        return table.first((index + 1) * length).last(length);
    }

    word_probe d_probe;
    smoother d_smoother{ most_words };
    const channel_estimate* d_channel = nullptr;
    std::size_t d_words = 0;
    std::size_t d_stride = 0;
    std::size_t d_taps = 0;
    std::size_t d_groups = 0;
    std::size_t d_group_size = 1;
    std::size_t d_components = 0;
    float d_noise = 0; // with the error of the smoothed gains

    // For each group of words: its samples, and what the components leave of their
    // product with each path.
    reserve<sample> d_group_samples{ most_groups * most_samples };
    reserve<sample> d_products{ most_groups * 2 * longest };

    // For each component: how it is observed (orthonormal), its response, and its gain in each word
    // or group.
    reserve<sample> d_bases{ most_components * most_samples };
    reserve<sample> d_responses{ most_components * longest };
    reserve<sample> d_gains{ most_components * most_words };

    // For each path: its energy as observed, what the components leave of that, and its prior odds.
    std::vector<float> d_energy = std::vector<float>(2 * longest);
    std::vector<float> d_new_energy = std::vector<float>(2 * longest);
    std::vector<float> d_prior = std::vector<float>(longest);

    reserve<float> d_word_weights{ most_words };
    std::vector<float> d_power = std::vector<float>(2 * longest);
    energy_curve d_spread{ longest }; // of the delay profile
    sample_buffer d_scratch = sample_buffer(2 * longest);
    sample_buffer d_response = sample_buffer(longest);
    sample_buffer d_other = sample_buffer(longest);
};

} // namespace gr::precoding::kernels
