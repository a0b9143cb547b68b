#pragma once

#include <optional>
#include <string_view>

#include "media/net/socket_address.hpp"
#include "media/rtp/bytes.hpp"
#include "media/webrtc/sdp.hpp"

/// ICE connectivity checks (RFC 8445).
namespace vskyconf::webrtc {

/// What shares a port, told apart by the first two bytes (RFC 7983 and RFC 5761).
enum class PacketKind : std::uint8_t { stun, dtls, rtp, rtcp, junk };

PacketKind kind_of(rtp::View packet);

/// The receiver's ufrag in a check that is not yet authenticated. Empty if it is no check.
std::string_view ufrag_in(rtp::View check);

struct CheckReply {
  std::size_t size = 0;
  /// The other end means to use this path.
  bool nominated = false;
};

/// Writes the reply to a check, unless it is not signed with `password`.
std::optional<CheckReply> reply_to_check(rtp::View check, std::string_view password,
                                         const SocketAddress& from, rtp::Space reply);

/// Writes a check that nominates its path, and returns its size.
std::size_t write_check(const sdp::IceCredentials& local, const sdp::IceCredentials& remote,
                        rtp::Space check);

/// Whether this is a reply of success. It proves nothing: DTLS authenticates the other end.
bool is_check_success(rtp::View packet);

}  // namespace vskyconf::webrtc
