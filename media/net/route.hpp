#pragma once

#include <span>

#include "media/net/socket_address.hpp"

namespace vskyconf {

/// The way by which a packet came, and by which an answer goes back.
struct PacketRoute {
  SocketAddress remote;
  /// Empty unless the port listens on several addresses.
  SocketAddress local;
  /// The descriptor of a TCP connection, or -1 for UDP.
  int stream = -1;

  bool operator==(const PacketRoute&) const = default;
};

class RouteOutput {
 public:
  virtual ~RouteOutput() = default;

  /// Room in which to build the next packet.
  virtual std::span<std::uint8_t> prepare() = 0;
  virtual void send(const PacketRoute& route, std::size_t size) = 0;
  /// Whether someone known uses the route. A TCP connection is soon closed unless so.
  virtual void trust(const PacketRoute& route, bool trusted) = 0;
};

}  // namespace vskyconf

template <>
struct std::hash<vskyconf::PacketRoute> {
  std::size_t operator()(const vskyconf::PacketRoute& route) const { return route.remote.hash(); }
};
