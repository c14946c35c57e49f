// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/estimate/report.h"

#include "kernels/base/fields.h"
#include "kernels/fec/crc.h"

#include <bit>
#include <cmath>

namespace gr::precoding::kernels {
namespace {

// The receiver refits to the feedback filter as quantised, so a byte for each part is enough.
// Nothing refits to the channel's taps, so theirs take two.
constexpr std::size_t feedback_width = 1;
constexpr std::size_t channel_width = 2;

constexpr float lowest_db = -20;
constexpr float steps_per_db = 3;

// The Doppler's byte counts twelfths of an octave, and 0 stands for none.
constexpr float most_doppler = 1.0F / 64;
constexpr float steps_per_octave = 12;

/// Round to the nearest whole number from low to high. A NaN becomes low.
long rounded(float value, float low, float high)
{
    return std::lround(value >= low ? std::min(value, high) : low);
}

float full_scale(std::size_t width) { return static_cast<float>((1U << (8 * width - 1)) - 1); }

/// The largest part that an exponent byte stands for, in quarter octaves.
float peak_of(long exponent) { return std::exp2(static_cast<float>(exponent - 192) / 4); }

void put_taps(field_writer& fields, samples_in taps, std::size_t width)
{
    float peak = 0;
    for (const sample tap : taps) {
        peak = std::max({ peak, std::abs(tap.real()), std::abs(tap.imag()) });
    }
    // The allowance keeps the exponent of taps that were unpacked and are packed again.
    const long exponent = rounded(std::ceil(4 * std::log2(peak) - 1e-3F) + 192, 0, 255);
    const float limit = full_scale(width);
    const float scale = limit / peak_of(exponent);
    fields.put(taps.size(), 2);
    fields.put(exponent, 1);
    for (const sample tap : taps) {
        fields.put(rounded(tap.real() * scale, -limit, limit), width);
        fields.put(rounded(tap.imag() * scale, -limit, limit), width);
    }
}

/// Append to `taps`. Return false if there are too many.
bool take_taps(field_reader& fields, tap_list& taps, std::size_t width)
{
    const std::size_t end = taps.count + fields.take(2);
    const float step = peak_of(fields.take(1)) / full_scale(width);
    if (end > taps.values.size()) {
        return false;
    }
    const auto part = [&] {
        const auto unused = static_cast<int>(32 - 8 * width);
        return step * static_cast<float>(static_cast<int>(fields.take(width) << unused) >> unused);
    };
    for (; taps.count < end; ++taps.count) {
        taps.values[taps.count] = sample{ part(), part() };
    }
    return true;
}

} // namespace

void tap_list::assign(samples_in taps)
{
    count = std::min(taps.size(), values.size());
    std::copy_n(taps.begin(), count, values.begin());
}

std::size_t pack_report(const channel_report& report, std::span<std::uint8_t> bytes)
{
    field_writer fields(bytes);
    fields.put(report.guard == 0 ? 1 : report_version, 1);
    for (const float db : { report.snr_db, report.linear_sinr_db, report.precoded_sinr_db }) {
        fields.put(rounded((db - lowest_db) * steps_per_db, 0, 255), 1);
    }
    if (report.guard > 0) {
        fields.put(report.guard - 1, 1);
        fields.put(std::countr_zero(report.block), 1);
        fields.put(
            rounded(255 + steps_per_octave * std::log2(report.doppler / most_doppler), 0, 255), 1);
        fields.put(rounded(report.interference_db * steps_per_db, 0, 255), 1);
    }
    put_taps(fields, report.feedback.view().subspan(1), feedback_width);
    put_taps(fields, report.channel.view(), channel_width);
    const std::size_t size = fields.used() + crc_bytes;
    append_crc(bytes.first(size));
    return size;
}

const char* unpack_report(std::span<const std::uint8_t> bytes, channel_report& report)
{
    if (bytes.size() <= crc_bytes || !crc_matches(bytes)) {
        return "its checksum is wrong";
    }
    field_reader fields(bytes.first(bytes.size() - crc_bytes));
    const unsigned version = fields.take(1);
    if (version < 1 || version > report_version) {
        return "its version is not one that this release knows";
    }
    channel_report read;
    for (float* db : { &read.snr_db, &read.linear_sinr_db, &read.precoded_sinr_db }) {
        *db = lowest_db + static_cast<float>(fields.take(1)) / steps_per_db;
    }
    if (version > 1) {
        read.guard = fields.take(1) + 1;
        read.block = std::size_t{ 1 } << std::clamp(fields.take(1), 6U, 12U);
        const auto steps = static_cast<float>(fields.take(1));
        read.doppler = steps > 0 ? most_doppler * std::exp2((steps - 255) / steps_per_octave) : 0;
        read.interference_db = static_cast<float>(fields.take(1)) / steps_per_db;
    }
    if (!take_taps(fields, read.feedback, feedback_width) ||
        !take_taps(fields, read.channel, channel_width) || !fields.ended_exactly()) {
        return "its length does not match its taps";
    }
    report = read;
    return nullptr;
}

std::uint32_t report_name(std::span<const std::uint8_t> bytes)
{
    return field_reader(bytes.last(crc_bytes)).take(crc_bytes);
}

} // namespace gr::precoding::kernels
