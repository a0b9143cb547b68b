#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "messages/result.hpp"

namespace vskyconf {

using WallTime = std::chrono::sys_seconds;

inline WallTime wall_now() {
  return std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
}

/// Long enough to send a link today for a call tomorrow.
inline constexpr std::chrono::hours invitation_life{24};

/// What its bearer may do. Each role may do all that the one before it may.
enum class AccessRole : std::uint8_t {
  /// Watches by WHEP.
  viewer,
  guest,
  /// May remove people.
  owner,
};

struct Invitation {
  std::string room;
  AccessRole role = AccessRole::guest;
  WallTime expires{};

  bool operator==(const Invitation&) const = default;
};

std::string_view role_name(AccessRole role);
Result<AccessRole> role_named(std::string_view name);

/// A JWT, signed with HS256.
std::string sign_invitation(const Invitation& invitation, const std::string& secret);

/// Refuses a token that is forged, malformed or expired, in words for the person who holds it.
Result<Invitation> read_invitation(std::string_view token, const std::string& secret, WallTime now);

/// The token goes in the fragment, which browsers send to no server and no proxy logs.
std::string room_link(std::string_view origin, std::string_view room, std::string_view token);

}  // namespace vskyconf
