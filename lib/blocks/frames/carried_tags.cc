// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frames/carried_tags.h"

#include "kernels/base/fields.h"
#include "kernels/burst/frame/frame_layout.h"

#include <bit>

namespace gr::precoding {
namespace {

static_assert(std::endian::native == std::endian::little, "values are copied as they are held");

// Of a tag, beside its key and its value.
constexpr std::size_t fixed_bytes = 6;

/// These are sent, and never change.
enum class value_kind : std::uint8_t {
    nil,
    boolean,
    integer,
    unsigned_integer,
    real,
    complex,
    text,
    bytes,
    reals,
    complexes
};

struct packed_value {
    value_kind kind;
    std::vector<std::uint8_t> bytes{};
};

/// `Sent` is the type that each item is sent as.
template <class Sent, class Items>
packed_value packed(value_kind kind, const Items& items)
{
    const std::vector<Sent> sent(items.begin(), items.end());
    const auto* first = reinterpret_cast<const std::uint8_t*>(sent.data());
    return { kind, { first, first + sent.size() * sizeof(Sent) } };
}

std::optional<packed_value> pack_value(const pmt::pmt_t& value)
{
    using enum value_kind;
    if (pmt::is_null(value)) {
        return packed_value{ nil };
    }
    if (pmt::is_bool(value)) {
        return packed<std::uint8_t>(boolean, std::array{ pmt::to_bool(value) });
    }
    if (pmt::is_integer(value)) {
        return packed<std::int64_t>(integer, std::array{ pmt::to_long(value) });
    }
    if (pmt::is_uint64(value)) {
        return packed<std::uint64_t>(unsigned_integer, std::array{ pmt::to_uint64(value) });
    }
    if (pmt::is_real(value)) {
        return packed<double>(real, std::array{ pmt::to_double(value) });
    }
    if (pmt::is_complex(value)) {
        return packed<std::complex<double>>(complex, std::array{ pmt::to_complex(value) });
    }
    if (pmt::is_symbol(value)) {
        return packed<char>(text, pmt::symbol_to_string(value));
    }
    if (pmt::is_u8vector(value)) {
        return packed<std::uint8_t>(bytes, pmt::u8vector_elements(value));
    }
    if (pmt::is_f32vector(value)) {
        return packed<float>(reals, pmt::f32vector_elements(value));
    }
    if (pmt::is_f64vector(value)) {
        return packed<float>(reals, pmt::f64vector_elements(value));
    }
    if (pmt::is_c32vector(value)) {
        return packed<kernels::sample>(complexes, pmt::c32vector_elements(value));
    }
    if (pmt::is_c64vector(value)) {
        return packed<kernels::sample>(complexes, pmt::c64vector_elements(value));
    }
    return std::nullopt;
}

template <class T>
std::vector<T> vector_in(std::span<const std::uint8_t> bytes)
{
    std::vector<T> items(bytes.size() / sizeof(T));
    std::copy_n(
        bytes.begin(), items.size() * sizeof(T), reinterpret_cast<std::uint8_t*>(items.data()));
    return items;
}

/// Zero if the bytes are too few.
template <class T>
T scalar_in(std::span<const std::uint8_t> bytes)
{
    return bytes.size() < sizeof(T) ? T{} : vector_in<T>(bytes)[0];
}

pmt::pmt_t text_in(std::span<const std::uint8_t> bytes)
{
    return pmt::intern(std::string(bytes.begin(), bytes.end()));
}

/// Give nothing for a kind that is not known.
std::optional<pmt::pmt_t> unpack_value(value_kind kind, std::span<const std::uint8_t> data)
{
    switch (kind) {
    case value_kind::nil:
        return pmt::PMT_NIL;
    case value_kind::boolean:
        return pmt::from_bool(scalar_in<std::uint8_t>(data) != 0);
    case value_kind::integer:
        return pmt::from_long(scalar_in<std::int64_t>(data));
    case value_kind::unsigned_integer:
        return pmt::from_uint64(scalar_in<std::uint64_t>(data));
    case value_kind::real:
        return pmt::from_double(scalar_in<double>(data));
    case value_kind::complex:
        return pmt::from_complex(scalar_in<std::complex<double>>(data));
    case value_kind::text:
        return text_in(data);
    case value_kind::bytes:
        return pmt::init_u8vector(data.size(), data.data());
    case value_kind::reals:
        return pmt::init_f32vector(data.size() / sizeof(float), vector_in<float>(data));
    case value_kind::complexes:
        return pmt::init_c32vector(data.size() / sizeof(kernels::sample),
                                   vector_in<kernels::sample>(data));
    }
    return std::nullopt;
}

} // namespace

const char* append_tag(const gr::tag_t& tag, std::vector<std::uint8_t>& bytes)
{
    const std::optional<packed_value> value = pack_value(tag.value);
    if (!value) {
        return "its value must be a number, a string or a uniform vector";
    }
    if (!pmt::is_symbol(tag.key) || pmt::symbol_to_string(tag.key).size() > 255) {
        return "its key must be a string of up to 255 bytes";
    }
    const std::vector<std::uint8_t> key = pack_value(tag.key).value_or(packed_value{}).bytes;
    const std::size_t start = bytes.size();
    const std::size_t end = start + fixed_bytes + key.size() + value->bytes.size();
    if (end > kernels::frame_header::max_tag_bytes) {
        return "a frame has room for 2,039 bytes of tags";
    }
    bytes.resize(end);
    kernels::field_writer fields{ std::span(bytes).subspan(start) };
    fields.put(tag.offset, 2);
    fields.put(key.size(), 1);
    fields.put_bytes(key);
    fields.put(static_cast<std::size_t>(value->kind), 1);
    fields.put(value->bytes.size(), 2);
    fields.put_bytes(value->bytes);
    return nullptr;
}

std::vector<gr::tag_t> tags_in(std::span<const std::uint8_t> bytes, std::size_t symbols)
{
    std::vector<gr::tag_t> tags;
    while (!bytes.empty()) {
        kernels::field_reader fields(bytes);
        gr::tag_t tag;
        tag.offset = fields.take(2);
        const std::size_t key_size = fields.take(1);
        const auto key = fields.take_bytes(key_size);
        const auto kind = static_cast<value_kind>(fields.take(1));
        const std::size_t value_size = fields.take(2);
        if (fixed_bytes + key_size + value_size > bytes.size()) {
            break;
        }
        const auto value = unpack_value(kind, fields.take_bytes(value_size));
        bytes = bytes.subspan(fixed_bytes + key_size + value_size);
        if (value && tag.offset < symbols) {
            tag.key = text_in(key);
            tag.value = *value;
            tags.push_back(tag);
        }
    }
    return tags;
}

} // namespace gr::precoding
