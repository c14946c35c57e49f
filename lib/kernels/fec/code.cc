// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/code.h"

#include "kernels/base/parameters.h"

#include <algorithm>

namespace gr::precoding::kernels {

bool code::is_valid() const { return named_index(*this) < named_codes.size(); }

std::string code::name() const { return std::string(named_codes.at(named_index(*this)).name); }

std::size_t named_index(code kind)
{
    return std::ranges::find(named_codes, kind, &named_code::value) - named_codes.begin();
}

code parse_code(std::string_view text)
{
    return named_codes[choose("code", text, code_names)].value;
}

} // namespace gr::precoding::kernels
