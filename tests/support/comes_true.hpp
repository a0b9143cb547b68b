#pragma once

#include <functional>
#include <thread>

#include "media/support/clock.hpp"

namespace vskyconf {

/// Waits for what another thread is to bring about, for far longer than it should ever take.
inline bool comes_true(const std::function<bool()>& condition) {
  const Instant deadline = steady_now() + 20s;
  while (!condition()) {
    if (steady_now() > deadline) {
      return false;
    }
    std::this_thread::sleep_for(5ms);
  }
  return true;
}

}  // namespace vskyconf
