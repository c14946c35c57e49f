// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/code.h"

#include "kernels/base/parameters.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <vector>

namespace gr::precoding::kernels {
namespace {

constexpr std::int64_t largest_term = 255;

bool is_turbo_rate(std::int64_t numerator, std::int64_t denominator)
{
    return numerator > 0 &&
           numerator * lowest_turbo_rate.denominator >= denominator * lowest_turbo_rate.numerator &&
           numerator * highest_turbo_rate.denominator <= denominator * highest_turbo_rate.numerator;
}

code turbo_code(std::int64_t numerator, std::int64_t denominator)
{
    return { code_family::turbo,
             static_cast<std::uint8_t>(numerator),
             static_cast<std::uint8_t>(denominator) };
}

/// A name's letters in lower case, and its whole numbers. Like choose(), it ignores the rest.
struct name_parts {
    explicit name_parts(std::string_view text)
    {
        constexpr std::int64_t too_large = std::int64_t{ 1 } << 40;
        bool in_number = false;
        for (const unsigned char character : text) {
            const bool is_digit = std::isdigit(character) != 0;
            if (is_digit && !in_number) {
                numbers.push_back(0);
            }
            if (is_digit) {
                numbers.back() = std::min(10 * numbers.back() + (character - '0'), too_large);
            } else if (std::isalpha(character) != 0) {
                letters += static_cast<char>(std::tolower(character));
            }
            in_number = is_digit;
        }
    }

    std::string letters;
    std::vector<std::int64_t> numbers;
};

code nearest_turbo_code(double rate)
{
    code nearest = lowest_turbo_rate;
    for (std::int64_t denominator = 2; denominator <= largest_term; ++denominator) {
        const code other =
            turbo_code(std::lround(rate * static_cast<double>(denominator)), denominator);
        if (other.is_valid() && std::abs(other.rate() - rate) < std::abs(nearest.rate() - rate)) {
            nearest = other;
        }
    }
    return nearest;
}

code parse_turbo_rate(std::string_view text, std::int64_t numerator, std::int64_t denominator)
{
    const std::string subject = "code (" + std::string(text) + ") must ";
    if (!is_turbo_rate(numerator, denominator)) {
        throw std::invalid_argument(subject + "have a rate N/M from " + lowest_turbo_rate.name() +
                                    " to " + highest_turbo_rate.name());
    }
    const std::int64_t common = std::gcd(numerator, denominator);
    if (denominator / common > largest_term) {
        const double rate = static_cast<double>(numerator) / static_cast<double>(denominator);
        throw std::invalid_argument(subject + "have a denominator of at most 255: the nearest is " +
                                    nearest_turbo_code(rate).name());
    }
    return turbo_code(numerator / common, denominator / common);
}

} // namespace

bool code::is_valid() const
{
    if (family == code_family::turbo) {
        return is_turbo_rate(numerator, denominator) && std::gcd(numerator, denominator) == 1;
    }
    return named_index(*this) < named_codes.size();
}

std::string code::name() const
{
    if (family == code_family::turbo) {
        return "turbo-" + std::to_string(numerator) + "/" + std::to_string(denominator);
    }
    return std::string(named_codes.at(named_index(*this)).name);
}

std::size_t named_index(code kind)
{
    return std::ranges::find(named_codes, kind, &named_code::value) - named_codes.begin();
}

code parse_code(std::string_view text)
{
    const name_parts parts(text);
    if (parts.letters == "turbo" && parts.numbers.size() == 2) {
        return parse_turbo_rate(text, parts.numbers[0], parts.numbers[1]);
    }
    try {
        return named_codes[choose("code", text, code_names)].value;
    } catch (const std::invalid_argument& error) {
        // The suggestion, if there is one, stays at the end.
        std::string message = error.what();
        message.insert(std::min(message.rfind(": did you mean"), message.size()),
                       " or another turbo-N/M");
        throw std::invalid_argument(message);
    }
}

} // namespace gr::precoding::kernels
