#include "apps/access/invitation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <jwt/jwt.hpp>

#include "apps/access/crypto.hpp"
#include "apps/http/url.hpp"

namespace vskyconf {
namespace {

constexpr int invitation_version = 1;
constexpr std::array<std::string_view, 3> role_names{"viewer", "guest", "owner"};

std::string base64_url(std::string_view bytes) {
  std::string text = jwt::base64_encode(bytes.data(), bytes.size());
  text.resize(jwt::base64_uri_encode(text.data(), text.size()));
  return text;
}

std::string signature_of(std::string_view content, const std::string& secret) {
  const auto [mac, error] =
      jwt::HMACSign<jwt::algo::HS256>::sign(secret, {content.data(), content.size()});
  if (error) {
    throw std::system_error{error};
  }
  return base64_url(mac);
}

std::optional<Invitation> invitation_in(const nlohmann::json& claims) {
  try {
    const auto role = role_named(claims.value("role", "guest"));
    if (!role || claims.at("v") != invitation_version) {
      return std::nullopt;
    }
    const std::chrono::seconds expires{claims.at("exp").get<std::int64_t>()};
    return Invitation{claims.at("room").get<std::string>(), *role, WallTime{expires}};
  } catch (const nlohmann::json::exception&) {
    return std::nullopt;
  }
}

}  // namespace

std::string_view role_name(AccessRole role) {
  return role_names.at(static_cast<std::size_t>(role));
}

Result<AccessRole> role_named(std::string_view name) {
  const auto* const found = std::ranges::find(role_names, name);
  if (found == role_names.end()) {
    return Error{fmt::format("there is no role \"{}\"", name)};
  }
  return static_cast<AccessRole>(found - role_names.begin());
}

std::string sign_invitation(const Invitation& invitation, const std::string& secret) {
  const nlohmann::json claims{{"v", invitation_version},
                              {"room", invitation.room},
                              {"role", role_name(invitation.role)},
                              {"exp", invitation.expires.time_since_epoch().count()}};
  const std::string content =
      base64_url(R"({"alg":"HS256","typ":"JWT"})") + "." + base64_url(claims.dump());
  return content + "." + signature_of(content, secret);
}

// jwt::decode parses a stranger's token before it checks the signature, lets the token choose the
// algorithm, and compares in variable time. So only the library's parts are used, signature first.
Result<Invitation> read_invitation(std::string_view token, const std::string& secret,
                                   WallTime now) {
  const Error invalid{"This invitation is not valid. Check that you have the whole link."};
  const std::string_view content = token.substr(0, token.rfind('.'));
  if (std::ranges::count(token, '.') != 2 ||
      !same_secret(token.substr(content.size() + 1), signature_of(content, secret))) {
    return invalid;
  }
  const std::string_view claims = content.substr(content.find('.') + 1);
  const auto invitation = invitation_in(
      nlohmann::json::parse(jwt::base64_uri_decode(claims.data(), claims.size()), nullptr, false));
  if (!invitation) {
    return invalid;
  }
  if (invitation->expires <= now) {
    return Error{"This invitation has expired. Ask for a new link."};
  }
  return *invitation;
}

std::string room_link(std::string_view origin, std::string_view room, std::string_view token) {
  return fmt::format("{}/r/{}{}{}", origin, http::percent_encoded(room),
                     token.empty() ? "" : "#t=", token);
}

}  // namespace vskyconf
