// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/dsp/fft.h"

#include <fftw3.h>

#include <algorithm>

namespace gr::precoding::kernels {
namespace {

/// FFTW's interface has no const, but an out-of-place transform leaves its input alone.
fftwf_complex* for_fftw(const sample* samples)
{
    return reinterpret_cast<fftwf_complex*>(const_cast<sample*>(samples));
}

bool is_aligned(const sample* samples) { return fftwf_alignment_of(*for_fftw(samples)) == 0; }

} // namespace

fft::fft(std::size_t size, direction transform) : d_in(size), d_out(size)
{
    const std::lock_guard lock(fft_planner_lock());
    // GNU Radio starts FFTW's threads before its first plan. If a plan of ours came first, FFTW
    // would refuse the user's stored wisdom, and GNU Radio would then overwrite it.
    fftwf_init_threads();
    fftwf_plan_with_nthreads(1);
    d_plan.reset(fftwf_plan_dft_1d(static_cast<int>(size),
                                   for_fftw(d_in.data()),
                                   for_fftw(d_out.data()),
                                   transform == direction::forward ? FFTW_FORWARD : FFTW_BACKWARD,
                                   FFTW_ESTIMATE));
}

void fft::plan_deleter::operator()(fftwf_plan_s* plan) const
{
    const std::lock_guard lock(fft_planner_lock());
    fftwf_destroy_plan(plan);
}

void fft::operator()(samples_in in, samples_out out)
{
    const sample* from = in.data();
    if (!is_aligned(from)) {
        std::copy_n(from, size(), d_in.data());
        from = d_in.data();
    }
    sample* to = is_aligned(out.data()) ? out.data() : d_out.data();
    fftwf_execute_dft(d_plan.get(), for_fftw(from), for_fftw(to));
    if (to != out.data()) {
        std::copy_n(to, size(), out.data());
    }
}

} // namespace gr::precoding::kernels
