#pragma once

#include <cstddef>
#include <optional>

#include "messages/units.hpp"

namespace vskyconf {

/// A modelled last mile. Each call takes one packet of `bytes`, UDP payload counted, and gives the
/// time at which it comes out, or nothing if it is dropped.
class LastMileShaper {
 public:
  virtual ~LastMileShaper() = default;

  virtual std::optional<Instant> to_phone(Instant now, std::size_t bytes) = 0;
  virtual std::optional<Instant> from_phone(Instant now, std::size_t bytes) = 0;
};

}  // namespace vskyconf
