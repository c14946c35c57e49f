// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings/arrays.h"
#include "kernels/base/parameters.h"
#include "kernels/burst/format/layout.h"
#include "kernels/estimate/report.h"

using namespace gr::precoding::kernels;

namespace {

py::bytes packed(float snr_db,
                 float linear_sinr_db,
                 float precoded_sinr_db,
                 const array<sample>& feedback_taps,
                 const array<sample>& channel_taps,
                 float doppler,
                 float interference_db,
                 int guard,
                 int block)
{
    in_range("number of feedback_taps", feedback_taps.size(), 1, max_feedback_taps + 1);
    in_range("number of channel_taps", channel_taps.size(), 0, max_feedback_taps + 1);
    check_finite("feedback_taps", view(feedback_taps));
    check_finite("channel_taps", view(channel_taps));
    channel_report report{ snr_db, linear_sinr_db, precoded_sinr_db, {}, {} };
    if (guard != 0) {
        report.guard = in_range("guard", guard, min_guard, max_feedback_taps);
        report.block = in_range("block", block, min_block, max_block);
        report.doppler = in_range("doppler", doppler, 0, 1);
        report.interference_db = interference_db;
    }
    report.feedback.assign(view(feedback_taps));
    report.channel.assign(view(channel_taps));
    std::array<std::uint8_t, max_report_bytes> bytes{};
    const std::size_t size = pack_report(report, bytes);
    return { reinterpret_cast<const char*>(bytes.data()), size };
}

py::tuple unpacked(std::string_view bytes)
{
    channel_report report;
    const std::span data(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size());
    if (const char* fault = unpack_report(data, report)) {
        throw std::invalid_argument(std::string("not a channel report: ") + fault);
    }
    return py::make_tuple(report.snr_db,
                          report.linear_sinr_db,
                          report.precoded_sinr_db,
                          copy_of(report.feedback.view()),
                          copy_of(report.channel.view()),
                          report.doppler,
                          report.interference_db,
                          report.guard,
                          report.block);
}

} // namespace

void bind_reports(py::module_& m)
{
    m.def("pack_report", &packed);
    m.def("unpack_report", &unpacked);
}
