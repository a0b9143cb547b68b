#include "actors/session/clock_sync.hpp"

#include <algorithm>
#include <cmath>

namespace vskyconf {
namespace {

/// Crystals are within about 100 ppm, and wander far more slowly than that.
constexpr double drift_doubt_ms_per_s = 0.15;
constexpr double drift_wander_per_s = 1e-7;
/// Scheduling blurs even the best sample by this much.
constexpr double least_doubt_ms = 0.2;
/// The shortest round trip is forgotten at this rate, so that a lasting change of path is accepted.
constexpr double forgetting_ms_per_s = 0.1;
/// A sample that misses by more than its round trip allows, and this much, is of another clock.
constexpr double step_ms = 5;

constexpr double squared(double value) {
  return value * value;
}

}  // namespace

void ClockSync::sample(Instant sent, CallTime at_host, Instant now) {
  const Duration trip = now - sent;
  if (trip < Duration::zero()) {
    return;
  }
  const Duration measured = at_host.time_since_epoch() - (sent + trip / 2).time_since_epoch();
  const double seconds = to_seconds(now - sampled_at_.value_or(now));
  if (!calibrated() || std::abs(to_ms(measured - offset(now))) > to_ms(trip) / 2 + step_ms) {
    restart(measured);
  } else {
    predict(seconds);
  }
  sampled_at_ = now;
  correct(to_ms(measured - base_) - offset_ms_, doubt_ms(to_ms(trip), seconds));
}

Duration ClockSync::offset(Instant now) const {
  return base_ +
         from_ms(offset_ms_ + drift_ms_per_s_ * to_seconds(now - sampled_at_.value_or(now)));
}

void ClockSync::restart(Duration offset) {
  *this = {};
  base_ = offset;
  offset_variance_ = squared(1000);
  drift_variance_ = squared(drift_doubt_ms_per_s);
}

void ClockSync::predict(double seconds) {
  offset_ms_ += drift_ms_per_s_ * seconds;
  offset_variance_ += seconds * (2 * covariance_ + seconds * drift_variance_);
  covariance_ += seconds * drift_variance_;
  drift_variance_ += seconds * drift_wander_per_s;
}

double ClockSync::doubt_ms(double trip_ms, double seconds) {
  if (!shortest_ms_) {
    shortest_ms_ = trip_ms;
    last_trip_ms_ = trip_ms;
    // With nothing to compare it to, this trip may have been delayed one way.
    return least_doubt_ms + trip_ms / 8;
  }
  const double shortest = *shortest_ms_ + forgetting_ms_per_s * seconds;
  // A new shortest trip shows that the samples so far were worse than they looked.
  offset_variance_ += squared(std::max(0.0, *shortest_ms_ - trip_ms) / 4);
  shortest_ms_ = std::min(shortest, trip_ms);
  unsteadiness_ms_ += (std::abs(trip_ms - last_trip_ms_) - unsteadiness_ms_) / 4;
  last_trip_ms_ = trip_ms;
  return least_doubt_ms + unsteadiness_ms_ / 2 + std::max(0.0, trip_ms - shortest);
}

void ClockSync::correct(double error_ms, double doubt_ms) {
  const double total = offset_variance_ + squared(doubt_ms);
  const double offset_gain = offset_variance_ / total;
  const double drift_gain = covariance_ / total;
  offset_ms_ += offset_gain * error_ms;
  drift_ms_per_s_ += drift_gain * error_ms;
  drift_variance_ -= drift_gain * covariance_;
  covariance_ *= 1 - offset_gain;
  offset_variance_ *= 1 - offset_gain;
}

}  // namespace vskyconf
