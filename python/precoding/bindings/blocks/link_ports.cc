// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link/link_ports.h"

#include "blocks/base/subscribers.h"

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

void bind_link_ports(py::module_& m)
{
    using gr::precoding::byte_inlet;
    using gr::precoding::byte_outlet;
    using gr::precoding::event_queue;
    using gr::precoding::message_bridge;

    m.def("_message_queue_limit", &gr::precoding::message_queue_limit);
    py::class_<event_queue, event_queue::sptr>(m, "_EventQueue")
        .def(py::init())
        .def("wake", &event_queue::wake)
        .def("wait", &event_queue::wait, py::call_guard<py::gil_scoped_release>())
        .def("close", &event_queue::close);
    py::class_<message_bridge, gr::block, std::shared_ptr<message_bridge>>(m, "_MessageBridge")
        .def(py::init<event_queue::sptr, const std::string&, const std::vector<std::string>&>())
        .def("report_state", &message_bridge::report_state)
        .def("publish", &message_bridge::publish)
        .def("is_connected", &message_bridge::is_connected)
        .def("backlog", &message_bridge::backlog)
        .def("finish", &message_bridge::finish);
    py::class_<byte_inlet, gr::sync_block, std::shared_ptr<byte_inlet>>(m, "_ByteInlet")
        .def(py::init<event_queue::sptr>())
        .def("read",
             [](byte_inlet& inlet, std::size_t count) { return py::bytes(inlet.read(count)); })
        .def("is_exhausted", &byte_inlet::is_exhausted)
        .def("finish", &byte_inlet::finish);
    py::class_<byte_outlet, gr::block, std::shared_ptr<byte_outlet>>(
        m, "_ByteOutlet", py::multiple_inheritance())
        .def(py::init<event_queue::sptr>())
        .def("has_room", &byte_outlet::has_room)
        .def("write", &byte_outlet::write)
        .def("finish", &byte_outlet::finish)
        .def("has_ended", &byte_outlet::has_ended);
}
