#pragma once

#include <array>
#include <memory>
#include <vector>

#include "media/rtp/bytes.hpp"
#include "messages/frame.hpp"

/// The RTP payload formats of H.264 (RFC 6184, non-interleaved) and VP8 (RFC 7741).
namespace vskyconf::rtp {

/// With RTP, SRTP, UDP and IPv6 headers, this stays within the 1280 bytes that every path carries.
inline constexpr std::size_t max_payload_bytes = 1160;

/// One packet's payload: a short prefix, then a run of the frame's own bytes.
struct Fragment {
  std::array<std::uint8_t, 2> prefix{};
  std::uint8_t prefix_size = 0;
  View body;

  std::size_t size() const { return prefix_size + body.size(); }
  void write(Writer& out) const {
    out.append({prefix.data(), prefix_size});
    out.append(body);
  }
};

/// A video frame cut into payloads of even size. Nothing in it depends on the viewer.
struct Packetised {
  explicit Packetised(FramePtr whole);

  FramePtr frame;
  std::vector<Fragment> fragments;
};

using PacketisedPtr = std::shared_ptr<const Packetised>;

/// Cuts each frame once, however many viewers are sent it.
class Packetiser {
 public:
  PacketisedPtr operator()(const FramePtr& frame);

 private:
  /// Viewers get a frame at nearly the same time, so the latest few hundred are enough.
  std::array<PacketisedPtr, 251> recent_;
};

enum class Opening : std::uint8_t { none, frame, keyframe };

/// What a payload could be the first packet of.
Opening opening_of(Codec codec, View payload);

/// Adds a payload to the frame that it is part of. False if it is malformed.
bool append_payload(Codec codec, View payload, Bytes& frame);

/// Sets `key` and the size from a VP8 frame's header. False if it has none.
bool describe_vp8(Frame& frame);

}  // namespace vskyconf::rtp
