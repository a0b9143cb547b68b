#pragma once

#include <algorithm>
#include <optional>

#include "messages/units.hpp"

namespace vskyconf::rtp {

/// The least sample of the last one to two periods.
class RecentMinimum {
 public:
  explicit RecentMinimum(Duration period) : period_{period} {}

  void add(Instant now, Duration sample) {
    if (empty() || now - since_ >= period_) {
      before_ = now - since_ < 2 * period_ ? current_ : Duration::max();
      current_ = sample;
      since_ = now;
    }
    current_ = std::min(current_, sample);
  }

  void clear() { current_ = before_ = Duration::max(); }
  bool empty() const { return current_ == Duration::max(); }
  /// Zero while there is no sample.
  Duration value() const { return empty() ? Duration{} : std::min(current_, before_); }

 private:
  Duration period_;
  Instant since_{};
  Duration current_ = Duration::max();
  Duration before_ = Duration::max();
};

}  // namespace vskyconf::rtp
