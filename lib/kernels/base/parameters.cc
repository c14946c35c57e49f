// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/base/parameters.h"

#include <algorithm>
#include <cctype>
#include <numeric>
#include <sstream>
#include <stdexcept>
#include <vector>

namespace gr::precoding::kernels {
namespace {

/// The letters in lower case, then the digits.
std::string spelling(std::string_view text)
{
    std::string letters;
    std::string digits;
    for (const unsigned char character : text) {
        if (std::isdigit(character) != 0) {
            digits += static_cast<char>(character);
        } else if (std::isalpha(character) != 0) {
            letters += static_cast<char>(std::tolower(character));
        }
    }
    return letters + digits;
}

std::size_t edit_distance(const std::string& from, const std::string& to)
{
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char character : from) {
        std::size_t diagonal = row[0]++;
        for (std::size_t i = 1; i < row.size(); ++i) {
            const std::size_t replaced = diagonal + (character == to[i - 1] ? 0 : 1);
            diagonal = row[i];
            row[i] = std::min({ replaced, row[i] + 1, row[i - 1] + 1 });
        }
    }
    return row.back();
}

} // namespace

void check_range(std::string_view parameter, double value, double low, double high)
{
    if (value >= low && value <= high) {
        return;
    }
    std::ostringstream message;
    message.precision(7);
    message << parameter << " (" << value << ") must be from " << low << " to " << high;
    throw std::invalid_argument(message.str());
}

void check_finite(std::string_view parameter, samples_in values)
{
    for (const sample value : values) {
        if (!std::isfinite(value.real()) || !std::isfinite(value.imag())) {
            throw std::invalid_argument(std::string(parameter) +
                                        " must be finite, with no NaN or infinity");
        }
    }
}

std::size_t
choose(std::string_view parameter, std::string_view text, std::span<const std::string_view> names)
{
    const std::string wanted = spelling(text);
    std::size_t least = 3;
    std::string_view nearest;
    std::string listed;
    for (std::size_t i = 0; i < names.size(); ++i) {
        const std::size_t distance = edit_distance(wanted, spelling(names[i]));
        if (distance == 0) {
            return i;
        }
        if (distance < least) {
            least = distance;
            nearest = names[i];
        }
        listed.append(i == 0 ? "" : ", ").append(names[i]);
    }
    std::ostringstream message;
    message << parameter << " (" << text << ") must be one of " << listed;
    if (!nearest.empty()) {
        message << ": did you mean " << nearest << "?";
    }
    throw std::invalid_argument(message.str());
}

} // namespace gr::precoding::kernels
