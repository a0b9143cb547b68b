#pragma once

#include <string>

namespace vskyconf {

/// Why a request or a message was turned down.
struct Refusal {
  /// Its HTTP status, where it answers a request.
  int status = 400;
  /// For programs. docs/signalling.md lists them.
  std::string code;
  /// For people.
  std::string message;
};

}  // namespace vskyconf
