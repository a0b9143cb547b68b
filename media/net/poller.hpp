#pragma once

#include <optional>
#include <span>
#include <vector>

#include "media/net/descriptor.hpp"
#include "messages/result.hpp"
#include "messages/units.hpp"

namespace vskyconf {

/// Lets one thread sleep until a descriptor is ready, some time has passed, or it is woken.
class Poller {
 public:
  static Result<Poller> open();

  /// Watches for input, and for room to write if `writing`. Closing a descriptor ends its watch.
  void watch(int descriptor, bool writing = false);
  void unwatch(int descriptor);
  /// The descriptors that are ready. The time is rounded up to a millisecond.
  std::span<const int> wait(std::optional<Duration> at_most);
  /// Ends the current wait, or else the next. Safe on any thread.
  void wake() const;

 private:
  Poller(Descriptor epoll, Descriptor bell) : epoll_{std::move(epoll)}, bell_{std::move(bell)} {}

  Descriptor epoll_;
  Descriptor bell_;
  std::vector<int> ready_;
};

}  // namespace vskyconf
