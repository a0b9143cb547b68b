#pragma once

#include "messages/links.hpp"

namespace vskyconf {

/// What the calls on one direction of a link carry.
struct Contention {
  /// The video of every other call.
  Kbps others{};
  int calls = 1;
};

/// What one call is told of one direction of a link. Each figure stays as `told` unless the
/// `measured` one differs enough to matter, and capacity leaves room for repair and other calls.
LinkFigures damped(const LinkFigures& told, const LinkFigures& measured, Kbps ceiling,
                   Contention contention);

}  // namespace vskyconf
