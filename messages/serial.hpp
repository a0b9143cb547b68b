#pragma once

// The cereal wire form of anything that lists its `fields`. Heavy: include it in source files only.

#include <bit>
#include <cereal/cereal.hpp>
#include <cereal/types/chrono.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/string.hpp>
#include <cereal/types/variant.hpp>
#include <cereal/types/vector.hpp>
#include <optional>
#include <span>

#include "messages/units.hpp"

namespace vskyconf::serial {

/// No message is longer than this, in bytes.
inline constexpr std::size_t max_message = 1 << 20;

/// Writes little-endian values, with lengths as four bytes.
class Writer : public cereal::OutputArchive<Writer, cereal::AllowEmptyClassElision> {
 public:
  explicit Writer(Bytes& out) : OutputArchive{this}, out_{out} {}

  void write(const void* data, std::size_t size) {
    const auto* bytes = static_cast<const std::uint8_t*>(data);
    out_.insert(out_.end(), bytes, bytes + size);
  }

 private:
  Bytes& out_;
};

/// Reads what `Writer` wrote, and throws on anything else.
class Reader : public cereal::InputArchive<Reader, cereal::AllowEmptyClassElision> {
 public:
  explicit Reader(std::span<const std::uint8_t> in) : InputArchive{this}, in_{in} {}

  std::size_t left() const { return in_.size(); }

  void read(void* data, std::size_t size) {
    if (size > left()) {
      throw cereal::Exception{"message is cut short"};
    }
    std::copy_n(in_.data(), size, static_cast<std::uint8_t*>(data));
    in_ = in_.subspan(size);
  }

 private:
  std::span<const std::uint8_t> in_;
};

static_assert(std::endian::native == std::endian::little, "the wire form is little-endian");

template <class T, std::enable_if_t<std::is_arithmetic_v<T>, int> = 0>
void save(Writer& out, const T& value) {
  out.write(&value, sizeof value);
}

template <class T, std::enable_if_t<std::is_arithmetic_v<T>, int> = 0>
void load(Reader& in, T& value) {
  if constexpr (std::is_same_v<T, bool>) {
    std::uint8_t byte = 0;
    in.read(&byte, 1);
    value = byte != 0;
  } else {
    in.read(&value, sizeof value);
  }
}

template <class T>
void save(Writer& out, const cereal::BinaryData<T>& block) {
  out.write(block.data, block.size);
}

template <class T>
void load(Reader& in, cereal::BinaryData<T>& block) {
  in.read(block.data, block.size);
}

template <class T>
void save(Writer& out, const cereal::SizeTag<T>& tag) {
  out(static_cast<std::uint32_t>(tag.size));
}

/// cereal sizes a container before it reads it, so a length must be one that the input can hold.
template <class T>
void load(Reader& in, cereal::SizeTag<T>& tag) {
  std::uint32_t size = 0;
  in(size);
  if (size > in.left()) {
    throw cereal::Exception{"length is beyond the message"};
  }
  tag.size = size;
}

template <class Archive>
concept Ours = std::is_same_v<Archive, Writer> || std::is_same_v<Archive, Reader>;

template <Ours Archive, class T>
void serialize(Archive& archive, cereal::NameValuePair<T>& named) {
  archive(named.value);
}

template <Ours Archive, class T>
requires requires(T& value, Archive& archive) {
  value.fields(archive);
}
void serialize(Archive& archive, T& value) {
  value.fields(archive);
}

}  // namespace vskyconf::serial

CEREAL_SETUP_ARCHIVE_TRAITS(vskyconf::serial::Reader, vskyconf::serial::Writer)

namespace vskyconf {

template <class T>
Bytes encode(const T& value) {
  Bytes bytes;
  bytes.reserve(64);
  serial::Writer{bytes}(value);
  return bytes;
}

/// Safe on any input. It does not check that enums are in range.
template <class T>
std::optional<T> decode(std::span<const std::uint8_t> bytes) {
  if (bytes.size() > serial::max_message) {
    return std::nullopt;
  }
  try {
    serial::Reader reader{bytes};
    T value{};
    reader(value);
    return reader.left() == 0 ? std::optional<T>{std::move(value)} : std::nullopt;
  } catch (const std::exception&) {
    return std::nullopt;
  }
}

}  // namespace vskyconf
