// SPDX-License-Identifier: GPL-3.0-or-later
// PMTs to and from Python. pmt's own bindings pass vectors through lists, an object an item.
#include "bindings/arrays.h"
#include "blocks/base/metadata_queue.h"
#include "blocks/burst/burst_facts.h"

#include <gnuradio/hier_block2.h>
#include <pmt/pmt.h>

#include <unordered_map>

namespace {

using gr::precoding::burst_facts;

/// PMT never frees a symbol, so its text is made once and kept as long.
py::object name_of(const pmt::pmt_t& symbol)
{
    static std::unordered_map<const pmt::pmt_base*, py::handle> names;
    py::handle& name = names[symbol.get()];
    if (!name) {
        name = py::str(pmt::symbol_to_string(symbol)).release();
    }
    return py::reinterpret_borrow<py::object>(name);
}

py::object python_value(const pmt::pmt_t& value)
{
    std::size_t count = 0;
    if (value->is_u8vector()) {
        const void* first = pmt::uniform_vector_elements(value, count);
        return py::bytes(static_cast<const char*>(first), count);
    }
    if (value->is_c32vector()) {
        const auto* first = pmt::c32vector_elements(value, count);
        return copy_of(std::span(first, count));
    }
    if (value->is_u32vector()) {
        return py::cast(pmt::u32vector_elements(value));
    }
    if (value->is_f32vector()) {
        return py::cast(pmt::f32vector_elements(value));
    }
    if (value->is_vector()) {
        py::list items;
        for (std::size_t i = 0; i < pmt::length(value); ++i) {
            items.append(python_value(pmt::vector_ref(value, i)));
        }
        return items;
    }
    if (value->is_null()) {
        return py::none();
    }
    if (value->is_bool()) {
        return py::bool_(pmt::to_bool(value));
    }
    if (value->is_symbol()) {
        return name_of(value);
    }
    if (value->is_integer()) {
        return py::int_(pmt::to_long(value));
    }
    if (value->is_uint64()) {
        return py::int_(pmt::to_uint64(value));
    }
    return value->is_real() ? py::float_(pmt::to_double(value)) : py::cast(value);
}

/// A burst's fact becomes what python_value() would make of its PMT.
template <class Value>
py::object python_fact(Value value)
{
    if constexpr (std::is_arithmetic_v<Value> || std::is_same_v<Value, std::string_view>) {
        return py::cast(value);
    } else if constexpr (std::is_same_v<Value, burst_facts::bytes>) {
        return py::bytes(reinterpret_cast<const char*>(value.data()), value.size());
    } else if constexpr (std::is_same_v<Value, gr::precoding::kernels::samples_in>) {
        return copy_of(value);
    } else {
        py::list items;
        for (const auto& item : value) {
            if constexpr (std::is_same_v<Value, std::span<const burst_facts::bytes>>) {
                items.append(item.empty() ? py::none() : python_fact(item));
            } else {
                items.append(item);
            }
        }
        return items;
    }
}

py::dict python_dictionary(pmt::pmt_t entries)
{
    py::dict result;
    if (const auto* facts = dynamic_cast<const burst_facts*>(entries.get())) {
        facts->for_each(
            [&](const pmt::pmt_t& key, auto value) { result[name_of(key)] = python_fact(value); });
    }
    for (; entries->is_pair(); entries = pmt::cdr(entries)) {
        const pmt::pmt_t entry = pmt::car(entries);
        result[name_of(pmt::car(entry))] = python_value(pmt::cdr(entry));
    }
    return result;
}

py::list take_dictionaries(gr::precoding::metadata_queue& queue, std::size_t batch, double seconds)
{
    std::vector<pmt::pmt_t> taken;
    {
        const py::gil_scoped_release released;
        taken = queue.take(batch, seconds);
    }
    py::list dictionaries;
    for (const pmt::pmt_t& metadata : taken) {
        dictionaries.append(python_dictionary(metadata));
    }
    return dictionaries;
}

pmt::pmt_t pmt_value(const py::handle& value)
{
    if (py::isinstance<py::bytes>(value)) {
        const std::string_view bytes = py::reinterpret_borrow<py::bytes>(value);
        return pmt::init_u8vector(bytes.size(),
                                  reinterpret_cast<const std::uint8_t*>(bytes.data()));
    }
    if (py::isinstance<py::bool_>(value)) {
        return pmt::from_bool(value.cast<bool>());
    }
    if (py::isinstance<py::int_>(value)) {
        return pmt::from_long(value.cast<long>());
    }
    if (py::isinstance<py::float_>(value)) {
        return pmt::from_double(value.cast<double>());
    }
    if (py::isinstance<py::str>(value)) {
        return pmt::intern(value.cast<std::string>());
    }
    if (py::isinstance<py::list>(value)) {
        const auto numbers = value.cast<std::vector<std::uint32_t>>();
        return pmt::init_u32vector(numbers.size(), numbers);
    }
    if (py::isinstance<py::dict>(value)) {
        pmt::pmt_t entries = pmt::make_dict();
        for (const auto& [key, item] : py::reinterpret_borrow<py::dict>(value)) {
            entries = pmt::acons(pmt_value(key), pmt_value(item), entries);
        }
        return entries;
    }
    if (py::isinstance<py::array>(value)) {
        const auto samples = value.cast<array<gr_complex>>();
        return pmt::init_c32vector(samples.size(), samples.data());
    }
    return value.is_none() ? pmt::PMT_NIL : value.cast<pmt::pmt_t>();
}

/// The one thing of ours that any block will own is a message handler.
void keep_alive(const gr::basic_block_sptr& block, const py::object& parts)
{
    const std::shared_ptr<py::object> kept(new py::object(parts), [](const py::object* object) {
        const py::gil_scoped_acquire acquired;
        delete object;
    });
    const pmt::pmt_t port = pmt::mp("kept");
    block->message_port_register_in(port);
    block->set_msg_handler(port, [kept](const pmt::pmt_t& /*message*/) {});
}

/// A null end of the edge stands for `block` itself.
void connect_own_port(gr::hier_block2& block,
                      const gr::basic_block_sptr& source,
                      const std::string& source_port,
                      const gr::basic_block_sptr& sink,
                      const std::string& sink_port)
{
    const gr::basic_block_sptr unowned(gr::basic_block_sptr{}, &block);
    block.msg_connect(source ? source : unowned, source_port, sink ? sink : unowned, sink_port);
}

} // namespace

void bind_pdus(py::module_& m)
{
    using gr::precoding::metadata_queue;
    py::class_<metadata_queue, gr::block, std::shared_ptr<metadata_queue>>(m, "_MetadataQueue")
        .def(py::init<std::size_t>())
        .def("take", &take_dictionaries)
        .def("wait_for_room",
             &metadata_queue::wait_for_room,
             py::call_guard<py::gil_scoped_release>())
        .def("close", &metadata_queue::close)
        .def_property_readonly("exhausted", &metadata_queue::exhausted)
        .def_property_readonly("dropped", &metadata_queue::dropped);
    m.def("_connect_own_port", &connect_own_port);
    m.def("_keep_alive", &keep_alive);
    m.def("_python_dictionary", &python_dictionary);
    m.def("_python_value", &python_value);
    m.def("_pmt_value", &pmt_value);
}
