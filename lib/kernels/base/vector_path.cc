// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/base/vector_path.h"

#include "kernels/base/parameters.h"
#include "kernels/base/vector_targets.h"

#include <hwy/targets.h>

namespace gr::precoding::kernels {
namespace {

std::string name_of(std::int64_t target)
{
    switch (target) {
    case HWY_AVX3:
        return "avx512";
    case HWY_AVX2:
        return "avx2";
    case PRECODING_NEON:
        return "neon";
    default:
        return "scalar";
    }
}

/// Asked once, because use_vector_path() changes Highway's answer.
const std::vector<std::int64_t>& runnable_targets()
{
    static const auto targets = hwy::SupportedAndGeneratedTargets();
    return targets;
}

} // namespace

std::vector<std::string> vector_paths()
{
    std::vector<std::string> names;
    for (const std::int64_t target : runnable_targets()) {
        names.push_back(name_of(target));
    }
    return names;
}

std::string vector_path() { return name_of(hwy::SupportedAndGeneratedTargets().front()); }

void use_vector_path(const std::string& name)
{
    const std::vector<std::string> paths = vector_paths();
    const std::vector<std::string_view> names(paths.begin(), paths.end());
    const std::int64_t target = runnable_targets()[choose("vector path", name, names)];
    hwy::SetSupportedTargetsForTest(target);
    hwy::GetChosenTarget().Update(target);
}

} // namespace gr::precoding::kernels
