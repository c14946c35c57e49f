// SPDX-License-Identifier: GPL-3.0-or-later
// The vector instructions that kernels use, which are chosen at run time.
#pragma once

#include <string>
#include <vector>

namespace gr::precoding::kernels {

/// The paths that this CPU can run, best first. The last is "scalar".
std::vector<std::string> vector_paths();

std::string vector_path();

/// Switch every kernel to one of vector_paths(). For tests and benchmarks: no kernel may be
/// running, and kernels made before the switch must not be used after it.
void use_vector_path(const std::string& name);

} // namespace gr::precoding::kernels
