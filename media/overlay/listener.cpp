#include "media/overlay/listener.hpp"

#include <algorithm>
#include <cmath>

namespace vskyconf {
namespace {

/// Three pings, and a little for the scheduler.
constexpr Duration shortest_silence = 3 * ping_interval + 20ms;
/// More than a round trip by satellite, with a ping lost each way.
constexpr Duration first_silence = 1s;
/// The chance, for each ping, that random loss alone makes a silence long enough to be believed.
constexpr double false_alarm = 1e-7;
constexpr double most_lost_pings = 12;
/// A link with this many datagrams in a ping interval needs half as long to show that it is dead.
constexpr int busy_datagrams = 4;
/// Pings before a dead link is trusted again, so that one that flickers stays down.
constexpr int pings_to_revive = 3;

}  // namespace

LinkListener::LinkListener(Instant now) : heard_{now}, patience_{first_silence} {}

void LinkListener::on_datagram(Instant now, const Datagram& datagram) {
  const bool is_ping = std::holds_alternative<Feedback>(datagram.body);
  if (is_ping) {
    delay_.add(now - datagram.sent);
  }
  if (!up_) {
    signs_of_life_ = (now - heard_ > patience_ ? 0 : signs_of_life_) + (is_ping ? 1 : 0);
    up_ = signs_of_life_ >= pings_to_revive;
    loss_.excuse();
    capacity_.on_outage(now);
  }
  if (capacity_.on_datagram(now, datagram, loss_.loss())) {
    loss_.excuse();
  }
  loss_.add(datagram);
  heard_ = now;
  ++heard_lately_;
}

void LinkListener::beat(Instant now, Kbps ceiling) {
  if (heard_lately_ > 0) {
    patience_ = longest_silence();
    heard_lately_ = 0;
  }
  if (up_) {
    capacity_.tick(now, ceiling, loss_.loss());
  }
}

Duration LinkListener::longest_silence() const {
  const Duration jitter = delay_.timing().value_or(Timing{}).jitter;
  Duration silence = shortest_silence;
  if (const double loss = loss_.loss(); loss > 0) {
    const double lost = std::log(false_alarm) / std::log(std::min(loss, 0.9));
    const double pings = std::ceil(std::min(lost, most_lost_pings));
    const Duration idle = scaled(ping_interval, pings) + ping_interval / 5;
    silence = std::max(silence, heard_lately_ >= busy_datagrams ? idle / 2 : idle);
  }
  return silence + 2 * jitter;
}

void LinkListener::check_silence(Instant now) {
  if (up_ && now >= heard_ + patience_) {
    up_ = false;
    signs_of_life_ = 0;
    capacity_.on_outage(now);
  }
}

void LinkListener::excuse_silence(Instant now) {
  heard_ = up_ ? now : heard_;
}

Reception LinkListener::reception() const {
  return {up_, delay_.timing(), static_cast<float>(loss_.loss()), capacity_.capacity(),
          capacity_.probe()};
}

std::optional<Instant> LinkListener::silence_ends() const {
  return up_ ? std::optional{heard_ + patience_} : std::nullopt;
}

Duration LinkListener::straggling() const {
  const Timing timing = delay_.timing().value_or(Timing{});
  return std::max(capacity_.straggling(), timing.excess + timing.tail);
}

}  // namespace vskyconf
