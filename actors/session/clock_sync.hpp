#pragma once

#include <optional>

#include "messages/units.hpp"

namespace vskyconf {

/// Tracks the offset and drift of the call's clock from the host's time-stamped acks.
///
/// It is a Kalman filter that trusts a sample by how near its round trip is to the shortest seen.
/// While the way to the host is jittery or a detour, it so coasts on the drift that it has learnt.
class ClockSync {
 public:
  void sample(Instant sent, CallTime at_host, Instant now);
  /// Samples will now come from another host, at another distance.
  void change_host() { shortest_ms_.reset(); }

  bool calibrated() const { return sampled_at_.has_value(); }
  /// What to add to the node's clock. Zero until the first sample.
  Duration offset(Instant now) const;

 private:
  void restart(Duration offset);
  void predict(double seconds);
  double doubt_ms(double trip_ms, double seconds);
  void correct(double error_ms, double doubt_ms);

  std::optional<Instant> sampled_at_;
  /// The offset is `base_ + offset_ms_`, which keeps the floating-point part small.
  Duration base_{};
  double offset_ms_ = 0;
  double drift_ms_per_s_ = 0;
  double offset_variance_ = 0;
  double covariance_ = 0;
  double drift_variance_ = 0;

  std::optional<double> shortest_ms_;
  double last_trip_ms_ = 0;
  double unsteadiness_ms_ = 0;
};

}  // namespace vskyconf
