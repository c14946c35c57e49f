// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/dsp/sample_encoding.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <stdexcept>

namespace gr::precoding::kernels {
namespace {

/// A signed integer of three bytes, in this machine's byte order.
class int24
{
public:
    int24() = default;
    explicit int24(float value)
    {
        const auto wide = static_cast<std::int32_t>(value) * 256;
        std::copy_n(std::bit_cast<wide_bytes>(wide).begin() + high_bytes, 3, d_bytes.begin());
    }

    explicit operator float() const
    {
        wide_bytes wide{};
        std::ranges::copy(d_bytes, wide.begin() + high_bytes);
        return static_cast<float>(std::bit_cast<std::int32_t>(wide)) / 256;
    }

private:
    using wide_bytes = std::array<std::byte, 4>;
    /// Where the three high bytes of a 32-bit integer begin.
    static constexpr int high_bytes = std::endian::native == std::endian::little ? 1 : 0;

    std::array<std::byte, 3> d_bytes;
};

/// A stored part stands for (part - zero) / full_scale.
template <class Part>
struct part_scale {
    static constexpr float full_scale =
        std::is_floating_point_v<Part> ? 1 : static_cast<float>(1ULL << (8 * sizeof(Part) - 1));
    static constexpr float zero = std::is_unsigned_v<Part> ? full_scale - 0.5F : 0;
};

} // namespace

sample_encoding::sample_encoding(const std::string& datatype)
    : d_big_endian(datatype.ends_with("_be"))
{
    static constexpr std::array known{ "cf32", "cf64", "ci8",  "ci16", "ci24",
                                       "ci32", "cu8",  "cu16", "cu32" };
    const bool has_order = d_big_endian || datatype.ends_with("_le");
    const std::string type = datatype.substr(0, datatype.size() - (has_order ? 3 : 0));
    if (std::find(known.begin(), known.end(), type) == known.end()) {
        throw std::invalid_argument("datatype '" + datatype +
                                    "' is not complex samples, such as cf32_le");
    }
    d_kind = type[1];
    d_part_bytes = std::stoul(type.substr(2)) / 8;
}

template <class Action>
void sample_encoding::with_part_type(Action action) const
{
    if (d_kind == 'f') {
        return d_part_bytes == 4 ? action(float{}) : action(double{});
    }
    if (d_part_bytes == 1) {
        return d_kind == 'i' ? action(std::int8_t{}) : action(std::uint8_t{});
    }
    if (d_part_bytes == 2) {
        return d_kind == 'i' ? action(std::int16_t{}) : action(std::uint16_t{});
    }
    if (d_part_bytes == 3) {
        return action(int24{});
    }
    return d_kind == 'i' ? action(std::int32_t{}) : action(std::uint32_t{});
}

void sample_encoding::swap_bytes_if_needed(std::span<std::byte> stored) const
{
    for (std::size_t i = 0; swaps_bytes() && i < stored.size(); i += d_part_bytes) {
        std::reverse(&stored[i], &stored[i] + d_part_bytes);
    }
}

void sample_encoding::decode(std::span<std::byte> stored, samples_out samples) const
{
    swap_bytes_if_needed(stored.first(samples.size() * sample_bytes()));
    auto* parts = reinterpret_cast<float*>(samples.data());
    with_part_type([&](auto part) {
        using scale = part_scale<decltype(part)>;
        for (std::size_t i = 0; i < 2 * samples.size(); ++i) {
            std::memcpy(&part, &stored[i * sizeof part], sizeof part);
            parts[i] = (static_cast<float>(part) - scale::zero) / scale::full_scale;
        }
    });
}

void sample_encoding::encode(samples_in samples, std::span<std::byte> stored) const
{
    const auto* parts = reinterpret_cast<const float*>(samples.data());
    with_part_type([&](auto part) {
        using scale = part_scale<decltype(part)>;
        const float peak =
            std::floor(0.95F * (scale::full_scale - 1)) - std::fmod(scale::zero, 1.0F);
        for (std::size_t i = 0; i < 2 * samples.size(); ++i) {
            if constexpr (!std::is_floating_point_v<decltype(part)>) {
                const float held = std::fmin(std::fmax(parts[i] * scale::full_scale, -peak), peak);
                part = static_cast<decltype(part)>(std::rint(held + scale::zero));
            } else {
                part = parts[i];
            }
            std::memcpy(&stored[i * sizeof part], &part, sizeof part);
        }
    });
    swap_bytes_if_needed(stored.first(samples.size() * sample_bytes()));
}

void swap_iq(samples_out samples)
{
    for (sample& value : samples) {
        value = { value.imag(), value.real() };
    }
}

} // namespace gr::precoding::kernels
