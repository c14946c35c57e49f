// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/precoding/burst_padder.h>
#include <gnuradio/precoding/converters.h>

#include <pybind11/pybind11.h>

#include <atomic>
#include <iostream>

namespace py = pybind11;

namespace {

template <class Converter>
void bind_converter(py::module_& m, const char* name, const char* summary)
{
    py::class_<Converter, gr::block, gr::basic_block, std::shared_ptr<Converter>>(m, name, summary)
        .def(py::init(&Converter::make),
             py::arg("symbol_rate") = 2e6,
             py::arg("sample_rate") = 8e6,
             py::arg("lo_offset") = 2e6)
        .def("set_sample_rate", &Converter::set_sample_rate, py::arg("sample_rate"));
}

/// gr-soapy tells of an overflow or an underflow only by writing "sO" or "sU" to std::cerr. This
/// stands in that stream's way from its first use on, passes everything along, and counts those.
class soapy_marks final : public std::streambuf
{
public:
    static soapy_marks& get()
    {
        static auto* const marks = new soapy_marks; // std::cerr is used until the very end
        return *marks;
    }

    std::atomic<std::uint64_t> overflows = 0;
    std::atomic<std::uint64_t> underflows = 0;

private:
    soapy_marks() : d_next(std::cerr.rdbuf()) { std::cerr.rdbuf(this); }

    std::streamsize xsputn(const char* text, std::streamsize count) override
    {
        const std::string_view written(text, count);
        overflows += written == "sO" ? 1 : 0;
        underflows += written == "sU" ? 1 : 0;
        return d_next->sputn(text, count);
    }

    int_type overflow(int_type letter) override
    {
        return letter == traits_type::eof() ? 0 : d_next->sputc(traits_type::to_char_type(letter));
    }

    int sync() override { return d_next->pubsync(); }

    std::streambuf* d_next;
};

} // namespace

void bind_radio(py::module_& m)
{
    using namespace gr::precoding;
    m.def(
        "_soapy_marks",
        [] {
            const soapy_marks& marks = soapy_marks::get();
            return py::make_tuple(marks.overflows.load(), marks.underflows.load());
        },
        "Return the overflows and the underflows that gr-soapy has shown since the first call.");
    bind_converter<upconverter>(
        m,
        "upconverter",
        "Take bursts from 2 samples a symbol to a radio's rate, lo_offset hertz above its tuning.");
    bind_converter<downconverter>(
        m,
        "downconverter",
        "Take a signal that lies lo_offset hertz above a radio's tuning to 2 samples a symbol.");
    py::class_<burst_padder, gr::block, gr::basic_block, std::shared_ptr<burst_padder>>(
        m, "burst_padder", "Pad each turn of bursts with zeros to a radio's whole buffers.")
        .def(py::init(&burst_padder::make),
             py::arg("buffer_samples") = 131072,
             py::arg("lead_buffers") = 1,
             py::arg("tail_buffers") = 4,
             py::arg("queue_buffers") = 15);
}
