#include "media/webrtc/stun.hpp"

#include <stun/usages/ice.h>

#include <cstring>

namespace vskyconf::webrtc {
namespace {

constexpr std::size_t stun_header_bytes = 20;

/// An agent only remembers the checks that it sent, so each message can have a fresh one.
struct Agent : StunAgent {
  Agent() {
    static constexpr std::array<std::uint16_t, 7> known{STUN_ATTRIBUTE_USERNAME,
                                                        STUN_ATTRIBUTE_MESSAGE_INTEGRITY,
                                                        STUN_ATTRIBUTE_PRIORITY,
                                                        STUN_ATTRIBUTE_USE_CANDIDATE,
                                                        STUN_ATTRIBUTE_ICE_CONTROLLED,
                                                        STUN_ATTRIBUTE_ICE_CONTROLLING,
                                                        0};
    stun_agent_init(this, known.data(), STUN_COMPATIBILITY_RFC5389,
                    static_cast<StunAgentUsageFlags>(STUN_AGENT_USAGE_SHORT_TERM_CREDENTIALS |
                                                     STUN_AGENT_USAGE_USE_FINGERPRINT));
  }
};

bool has_stun_type(rtp::View packet, std::uint32_t type) {
  return packet.size() >= stun_header_bytes && rtp::number_at(packet, 0, 2) == type &&
         stun_message_validate_buffer_length(packet.data(), packet.size(), true) ==
             std::ssize(packet);
}

bool supply_password(StunAgent* /*agent*/, StunMessage* /*message*/, std::uint8_t* /*name*/,
                     std::uint16_t /*name_size*/, std::uint8_t** password, std::size_t* size,
                     void* known) {
  const rtp::View bytes = rtp::bytes_of(*static_cast<std::string_view*>(known));
  *password = const_cast<std::uint8_t*>(bytes.data());
  *size = bytes.size();
  return true;
}

}  // namespace

PacketKind kind_of(rtp::View packet) {
  constexpr std::size_t shortest_packet = 12;
  if (packet.size() < shortest_packet) {
    return PacketKind::junk;
  }
  if (packet[0] >= 128 && packet[0] < 192) {
    return packet[1] >= 192 && packet[1] < 224 ? PacketKind::rtcp : PacketKind::rtp;
  }
  if (packet[0] >= 20 && packet[0] < 64) {
    return PacketKind::dtls;
  }
  return packet[0] < 4 ? PacketKind::stun : PacketKind::junk;
}

std::string_view ufrag_in(rtp::View check) {
  constexpr std::uint32_t binding_request = 0x0001;
  if (!has_stun_type(check, binding_request)) {
    return {};
  }
  const StunMessage message{.buffer = const_cast<std::uint8_t*>(check.data()),
                            .buffer_len = check.size()};
  std::uint16_t size = 0;
  const void* found = stun_message_find(&message, STUN_ATTRIBUTE_USERNAME, &size);
  const std::string_view name{static_cast<const char*>(found), found != nullptr ? size : 0U};
  return name.substr(0, name.find(':'));
}

std::optional<CheckReply> reply_to_check(rtp::View check, std::string_view password,
                                         const SocketAddress& from, rtp::Space reply) {
  Agent agent;
  StunMessage request{};
  if (stun_agent_validate(&agent, &request, check.data(), check.size(), supply_password,
                          &password) != STUN_VALIDATION_SUCCESS) {
    return std::nullopt;
  }
  sockaddr_storage source{};
  std::memcpy(&source, from.data(), from.size());
  StunMessage response{};
  std::size_t size = reply.size();
  // Whichever role the other end has, we take the opposite.
  bool controlling = stun_message_has_attribute(&request, STUN_ATTRIBUTE_ICE_CONTROLLED);
  if (stun_usage_ice_conncheck_create_reply(
          &agent, &request, &response, reply.data(), &size, &source, from.size(), &controlling, 0,
          STUN_USAGE_ICE_COMPATIBILITY_RFC5245) != STUN_USAGE_ICE_RETURN_SUCCESS) {
    return std::nullopt;
  }
  return CheckReply{size, stun_usage_ice_conncheck_use_candidate(&request)};
}

std::size_t write_check(const sdp::IceCredentials& local, const sdp::IceCredentials& remote,
                        rtp::Space check) {
  constexpr std::uint32_t reflexive_priority = 110U << 24 | 0xffffff;
  constexpr std::uint64_t wins_any_tie = ~std::uint64_t{0};
  const std::string name = remote.ufrag + ":" + local.ufrag;
  Agent agent;
  StunMessage message{};
  return stun_usage_ice_conncheck_create(
      &agent, &message, check.data(), check.size(), rtp::bytes_of(name).data(), name.size(),
      rtp::bytes_of(remote.password).data(), remote.password.size(), true, true, reflexive_priority,
      wins_any_tie, nullptr, STUN_USAGE_ICE_COMPATIBILITY_RFC5245);
}

bool is_check_success(rtp::View packet) {
  constexpr std::uint32_t binding_success = 0x0101;
  return has_stun_type(packet, binding_success);
}

}  // namespace vskyconf::webrtc
