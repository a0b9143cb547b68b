#pragma once

#include <string>
#include <string_view>

namespace vskyconf {

/// Unguessable bytes, in hexadecimal.
std::string random_hex(std::size_t bytes);

/// SHA-256, in hexadecimal.
std::string digest_hex(std::string_view text);

/// Takes the same time wherever the two differ.
bool same_secret(std::string_view one, std::string_view other);

}  // namespace vskyconf
