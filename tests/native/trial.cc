// SPDX-License-Identifier: GPL-3.0-or-later
#include "trial.h"

#include "kernels/base/vector_path.h"
#include "kernels/dsp/fft.h"
#include "kernels/fec/constellation.h"

#include <algorithm>
#include <cstdio>
#include <map>

namespace native {
namespace {

std::map<std::string, void (*)(trial&)>& cases()
{
    static std::map<std::string, void (*)(trial&)> all;
    return all;
}

/// Whether the difference is 60 dB below the output. A NaN or an output of zeros fails.
bool agrees(const std::vector<float>& output, const std::vector<float>& scalar)
{
    double error = 0;
    double energy = 0;
    for (std::size_t i = 0; i < std::min(output.size(), scalar.size()); ++i) {
        error += std::pow(output[i] - scalar[i], 2);
        energy += std::pow(scalar[i], 2);
    }
    return output.size() == scalar.size() && error < 1e-6 * energy;
}

/// Run a case on every path, the scalar one first, and return how many faults it had.
std::size_t faults_of(const std::string& name, void (*body)(trial&))
{
    const std::vector<std::string> paths = vector_paths();
    std::vector<std::vector<float>> scalar;
    std::size_t faults = 0;
    for (auto path = paths.rbegin(); path != paths.rend(); ++path) {
        use_vector_path(*path);
        trial attempt;
        body(attempt);
        if (path == paths.rbegin()) {
            scalar = attempt.outputs;
        }
        for (std::size_t i = 0; i < scalar.size(); ++i) {
            const bool same = i < attempt.outputs.size() && agrees(attempt.outputs[i], scalar[i]);
            attempt.expect(same, "output " + std::to_string(i) + " is the scalar path's");
        }
        std::printf(
            "%s %s on %s\n", attempt.faults.empty() ? "ok  " : "FAIL", name.c_str(), path->c_str());
        for (const std::string& fault : attempt.faults) {
            std::printf("       %s\n", fault.c_str());
        }
        faults += attempt.faults.size();
    }
    return faults;
}

const test_case watching("the watch itself", [](trial& t) {
    const lapses seen = watch([] { const fft planned(64, fft::direction::forward); });
    t.expect(seen.allocations > 0 && seen.locks > 0, "planning an FFT is seen");
});

} // namespace

test_case::test_case(const char* name, void (*body)(trial&)) noexcept { cases()[name] = body; }

void trial::run(const std::function<void()>& work)
{
    const lapses seen = watch(work);
    if (seen.allocations > 0 || seen.locks > 0) {
        faults.push_back(std::to_string(seen.allocations) + " allocations and " +
                         std::to_string(seen.locks) + " locks while running");
    }
}

void trial::expect(bool holds, const std::string& what)
{
    if (!holds) {
        faults.push_back("not so: " + what);
    }
}

void trial::record(samples_in values) { record(parts_of(values)); }
void trial::record(std::span<const float> values)
{
    outputs.emplace_back(values.begin(), values.end());
}

std::vector<sample> trial::noise(std::size_t count, float size)
{
    std::normal_distribution<float> part(0, size * std::sqrt(0.5F));
    std::vector<sample> samples(count);
    std::ranges::generate(samples, [&] { return sample{ part(random), part(random) }; });
    return samples;
}

std::vector<std::uint8_t> trial::bits(std::size_t count)
{
    std::vector<std::uint8_t> values(count);
    std::ranges::generate(values, [&] { return random() % 2; });
    return values;
}

std::vector<sample> trial::echoes(std::size_t count)
{
    std::vector<sample> taps = noise(count + 1, 0.8F / static_cast<float>(count));
    taps[0] = 1;
    return taps;
}

std::vector<sample> convolved(samples_in samples, samples_in taps)
{
    std::vector<sample> sums(samples.size());
    for (std::size_t k = 0; k < sums.size(); ++k) {
        for (std::size_t i = 0; i < std::min(taps.size(), k + 1); ++i) {
            sums[k] += taps[i] * samples[k - i];
        }
    }
    return sums;
}

} // namespace native

/// With --rehearse each case first runs unjudged. That is for aarch64, where VOLK compiles some of
/// its kernels with ORC when a process first calls them. The judged kernels are still new ones.
int main(int count, char** words)
{
    const bool rehearse = count > 1 && std::string_view(words[1]) == "--rehearse";
    std::size_t faults = 0;
    for (const auto& [name, body] : native::cases()) {
        if (rehearse) {
            native::trial rehearsal;
            body(rehearsal);
        }
        faults += native::faults_of(name, body);
    }
    return faults == 0 ? 0 : 1;
}
