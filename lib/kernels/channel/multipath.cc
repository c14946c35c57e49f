// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/channel/multipath.h"

#include "kernels/base/parameters.h"
#include "kernels/base/vector_targets.h"

#include <set>
#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/channel/multipath.cc"
#include <hwy/foreach_target.h>

#include "kernels/channel/planes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

void split_planes(samples_in in, planes out)
{
    for_each_vector(in.size(), [&](auto d, std::size_t i) HWY_ATTR {
        const auto z = load(d, &in[i]);
        hn::StoreU(z.re, d, out.re + i);
        hn::StoreU(z.im, d, out.im + i);
    });
}

HWY_INLINE complexes<all_lanes>
echoes(samples_in taps, std::span<const std::size_t> delays, planes in)
{
    // Two sums, so that no multiply waits for the one before it.
    const all_lanes d;
    auto by_real = broadcast(d, 0);
    auto by_imaginary = by_real;
    for (std::size_t k = 0; k < taps.size(); ++k) {
        const auto x = load(in - delays[k]);
        by_real = real_times_plus(hn::Set(d, taps[k].real()), x, by_real);
        by_imaginary = real_times_plus(hn::Set(d, taps[k].imag()), x, by_imaginary);
    }
    return { hn::Sub(by_real.re, by_imaginary.im), hn::Add(by_real.im, by_imaginary.re) };
}

void convolve_paths(samples_in taps,
                    samples_in slopes,
                    std::span<const std::size_t> delays,
                    std::size_t position,
                    planes in,
                    std::size_t count,
                    planes out)
{
    for (std::size_t i = 0; i < count; i += lanes) {
        auto sum = echoes(taps, delays, in + i);
        if (!slopes.empty()) {
            const auto ramp = hn::Add(hn::Iota(all_lanes{}, 0),
                                      hn::Set(all_lanes{}, static_cast<float>(position + i)));
            sum = real_times_plus(ramp, echoes(slopes, delays, in + i), sum);
        }
        store(sum, out + i);
    }
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {
namespace {

/// Return a model with a column for each path if the paths are to be used, and no paths if not.
channel_taps with_columns(channel_taps taps, bool true_delays)
{
    if (!true_delays || taps.paths.empty()) {
        taps.paths.clear();
        return taps;
    }
    taps.fixed = { {} };
    taps.diffuse.clear();
    for (const channel_path& path : taps.paths) {
        check_range("a path's delay", path.delay, 0, 4096);
        taps.fixed[0].push_back(path.fixed);
        taps.diffuse.push_back(path.diffuse);
    }
    return taps;
}

channel_taps checked(channel_taps taps)
{
    const std::size_t length = taps.fixed.empty() ? 0 : taps.fixed.front().size();
    check_range("the channel's length", static_cast<double>(length), 1, 4096);
    for (const auto& row : taps.fixed) {
        check_finite("channel", row);
        if (row.size() != length) {
            throw std::invalid_argument("channel must have rows of equal length");
        }
    }
    if (!taps.diffuse.empty() && taps.diffuse.size() != length) {
        throw std::invalid_argument("channel must have a diffuse power for every tap, or for none");
    }
    for (const float power : taps.diffuse) {
        check_range("the channel's diffuse power", power, 0, 1e24);
    }
    taps.diffuse.resize(length);
    return taps;
}

std::vector<std::size_t> paths_of(const channel_taps& taps)
{
    std::vector<std::size_t> paths;
    for (std::size_t k = 0; k < taps.diffuse.size(); ++k) {
        const auto has_tap = [k](const auto& row) { return row[k] != sample{}; };
        if (taps.diffuse[k] > 0 || std::any_of(taps.fixed.begin(), taps.fixed.end(), has_tap)) {
            paths.push_back(k);
        }
    }
    if (paths.empty()) {
        throw std::invalid_argument("channel: every tap is zero, so nothing would get through");
    }
    return paths;
}

/// The delays, in samples and in rising order, at which the filter needs a tap.
std::vector<std::size_t>
delays_of(const channel_taps& model, std::span<const std::size_t> columns, std::size_t spacing)
{
    std::set<std::size_t> delays;
    for (const std::size_t column : columns) {
        if (model.paths.empty()) {
            delays.insert(column * spacing);
            continue;
        }
        const auto whole = static_cast<std::size_t>(model.paths[column].delay * spacing);
        for (std::size_t k = 0; k < delay_filter{}.size(); ++k) {
            delays.insert(whole + k);
        }
    }
    return { delays.begin(), delays.end() };
}

} // namespace

HWY_EXPORT(split_planes);
HWY_EXPORT(convolve_paths);

multipath::multipath(channel_taps taps, std::size_t spacing, bool true_delays)
    : d_model(checked(with_columns(std::move(taps), true_delays))),
      d_paths(paths_of(d_model)),
      d_delays(delays_of(d_model, d_paths, spacing)),
      d_memory(d_model.paths.empty() ? (length() - 1) * spacing : d_delays.back()),
      d_random(*std::max_element(d_model.diffuse.begin(), d_model.diffuse.end()) > 0),
      d_line(d_memory),
      d_gaussians(length()),
      d_draw(d_paths.size(), 1),
      d_fading(d_paths.size()),
      d_gains(d_paths.size()),
      d_taps(d_delays.size()),
      d_slopes(d_delays.size()),
      d_target(d_delays.size())
{
    if (d_model.paths.empty()) {
        return;
    }
    for (const std::size_t column : d_paths) {
        const double delay = d_model.paths[column].delay * spacing;
        const auto whole = static_cast<std::size_t>(delay);
        const std::size_t first = std::ranges::lower_bound(d_delays, whole) - d_delays.begin();
        d_placements.push_back({ first, fractional_delay(delay - whole) });
    }
}

void multipath::select(std::uint64_t seed, std::uint64_t index)
{
    if (d_selected == draw_name(seed, index)) {
        return;
    }
    d_selected = { seed, index };
    d_target_time.reset();
    d_row = index % d_model.fixed.size();
    // A table's rows are one channel over time, so they share their fading.
    d_fading_wanted = { seed, d_random ? index : 0 };
    if (d_random) {
        const planes drawn = d_gaussians.begin();
        random_stream(seed, random_stream::purpose::taps)
            .gaussian(index * length(), length(), drawn);
        for (std::size_t k = 0; k < d_paths.size(); ++k) {
            d_draw[k] = { drawn.re[d_paths[k]], drawn.im[d_paths[k]] };
        }
    }
}

void multipath::gains_at(double cycles, samples_out gains)
{
    if (cycles == 0) {
        std::copy(d_draw.begin(), d_draw.end(), gains.begin());
    } else {
        if (d_fading_drawn != d_fading_wanted) {
            const auto [seed, index] = d_fading_wanted;
            d_fading.draw({ seed, random_stream::purpose::fading, index }, d_draw);
            d_fading_drawn = d_fading_wanted;
        }
        d_fading.values_at(cycles, gains);
    }
    for (std::size_t k = 0; k < gains.size(); ++k) {
        const sample fixed = d_model.fixed[d_row][d_paths[k]];
        const float spread = std::sqrt(d_model.diffuse[d_paths[k]]);
        gains[k] = d_random ? fixed + spread * gains[k] : fixed * gains[k];
    }
}

void multipath::taps_at(double cycles, samples_out taps)
{
    if (d_placements.empty()) {
        gains_at(cycles, taps);
        return;
    }
    gains_at(cycles, d_gains);
    std::ranges::fill(taps, sample{});
    for (std::size_t path = 0; path < d_gains.size(); ++path) {
        const auto& [first, weights] = d_placements[path];
        for (std::size_t k = 0; k < weights.size(); ++k) {
            taps[first + k] += weights[k] * d_gains[path];
        }
    }
}

void multipath::move(double from, double to, std::size_t length)
{
    if (d_target_time != from) {
        taps_at(from, d_target);
    }
    std::copy(d_target.begin(), d_target.end(), d_taps.begin());
    d_target_time = to;
    d_moving = to != from;
    if (d_moving) {
        taps_at(to, d_target);
        for (std::size_t k = 0; k < d_taps.size(); ++k) {
            d_slopes[k] = (d_target[k] - d_taps[k]) / static_cast<float>(length);
        }
    }
}

void multipath::filter(samples_in in, std::size_t position, planes out)
{
    const planes piece = d_line.extend(in.size());
    const samples_in slopes = d_moving ? d_slopes : samples_in{};
    HWY_DYNAMIC_DISPATCH(split_planes)(in, piece);
    HWY_DYNAMIC_DISPATCH(convolve_paths)
    (d_taps, slopes, d_delays, position, piece, in.size(), out);
}

std::vector<sample> multipath::taps() const
{
    const bool on_taps = d_placements.empty();
    std::vector<sample> all(on_taps ? length() : d_memory + 1);
    for (std::size_t k = 0; k < d_taps.size(); ++k) {
        all[on_taps ? d_paths[k] : d_delays[k]] = d_taps[k];
    }
    return all;
}

} // namespace gr::precoding::kernels
#endif
