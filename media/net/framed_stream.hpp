#pragma once

#include <functional>
#include <span>

#include "media/net/descriptor.hpp"
#include "messages/units.hpp"

namespace vskyconf {

/// Packets over a non-blocking TCP connection, each behind its length (RFC 4571).
class FramedStream {
 public:
  explicit FramedStream(Descriptor socket);

  /// Hands on the whole packets that have come. False once the connection is over.
  bool read(const std::function<void(std::span<std::uint8_t>)>& on_packet);
  /// Drops the packet if too much is waiting already, as a full router would.
  void queue(std::span<const std::uint8_t> packet);
  /// Writes what the kernel takes, and returns whether that was all.
  bool flush();

 private:
  Descriptor socket_;
  Bytes in_;
  Bytes out_;
};

}  // namespace vskyconf
