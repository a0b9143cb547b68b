#include "media/webrtc/peer.hpp"

#include <utility>

#include "media/lastmile/shaper.hpp"
#include "media/webrtc/stun.hpp"

namespace vskyconf::webrtc {
namespace {

constexpr Duration connect_timeout = 15s;
/// Outlasts a tunnel or a hand-over between cells; RFC 7675 allows up to 30 s.
constexpr Duration consent_timeout = 15s;
/// A browser checks every pair of its addresses and ours.
constexpr std::size_t most_routes = 16;
/// After a move, packets still on their way by the old route must not move us back.
constexpr Duration settling_time = 250ms;
/// Some browsers nominate every pair, so a nomination counts only once the chosen route is quiet.
constexpr Duration quiet_route = 300ms;
constexpr std::size_t most_delayed = 4096;

}  // namespace

Peer::Peer(Instant now, Commons& commons, PeerHost& host, std::shared_ptr<BrowserListener> listener,
           std::shared_ptr<LastMileShaper> shaper, const Agreement& agreement)
    : commons_{commons},
      host_{host},
      listener_{std::move(listener)},
      shaper_{std::move(shaper)},
      credentials_{agreement.ice, agreement.ice},
      session_{commons, *this, *listener_, agreement},
      now_{now},
      opened_{now},
      last_heard_{now} {}

Peer::~Peer() {
  shaper_.reset();
  session_.close();
  for (const PacketRoute& route : routes_) {
    host_.unbind(route, *this);
  }
}

void Peer::renegotiate(Instant now, const Agreement& agreement) {
  now_ = now;
  if (agreement.ice != credentials_[0]) {
    credentials_ = {agreement.ice, credentials_[0]};
    last_heard_ = now;
  }
  session_.configure(now, agreement.tracks);
}

void Peer::play(Instant now, const std::vector<Playout>& frames) {
  now_ = now;
  for (const Playout& playout : frames) {
    session_.play(now, playout);
  }
}

void Peer::receive(Instant now, const PacketRoute& route, rtp::Space packet) {
  now_ = now;
  if (shaper_) {
    delay(shaper_->from_phone(now, packet.size()), true, route, packet);
  } else {
    handle(route, packet);
  }
}

void Peer::handle(const PacketRoute& route, rtp::Space packet) {
  const PacketKind kind = kind_of(packet);
  if (kind == PacketKind::stun) {
    answer_check(route, packet);
    return;
  }
  // The handshake is answered by the route that it came by, which a check has proved.
  if (kind == PacketKind::dtls && !session_.cipher()) {
    chosen_ = route;
  }
  if (session_.receive(now_, packet)) {
    last_heard_ = now_;
    follow(route);
  }
}

void Peer::answer_check(const PacketRoute& route, rtp::View check) {
  const auto known = std::ranges::find(credentials_, ufrag_in(check), &sdp::IceCredentials::ufrag);
  const auto reply = known != credentials_.end()
                         ? reply_to_check(check, known->password, route.remote, prepare())
                         : std::nullopt;
  if (!reply) {
    ++commons_.counters.packets_dropped;
    return;
  }
  last_heard_ = now_;
  send_by(route, reply->size);
  validate(route);
  if (!chosen_ || (reply->nominated && now_ - chosen_heard_ > quiet_route)) {
    follow(route);
  }
}

void Peer::validate(const PacketRoute& route) {
  std::erase(routes_, route);
  if (routes_.size() == most_routes) {
    const auto oldest = routes_.begin() + (routes_.front() == chosen_ ? 1 : 0);
    host_.unbind(*oldest, *this);
    routes_.erase(oldest);
  }
  routes_.push_back(route);
  host_.bind(route, *this);
}

/// Media goes back the way that the browser's own comes.
void Peer::follow(const PacketRoute& route) {
  if (route != chosen_) {
    if (announced_ && now_ - chosen_since_ < settling_time) {
      return;
    }
    if (announced_) {
      session_.estimator().restart();
    }
    chosen_ = route;
    chosen_since_ = now_;
    announced_ = false;
  }
  chosen_heard_ = now_;
}

void Peer::send(std::size_t size) {
  if (chosen_) {
    send_by(*chosen_, size);
  }
}

void Peer::send_by(const PacketRoute& route, std::size_t size) {
  if (shaper_) {
    delay(shaper_->to_phone(now_, size), false, route, prepare().first(size));
  } else {
    host_.send(route, size);
  }
}

void Peer::delay(std::optional<Instant> until, bool inbound, const PacketRoute& route,
                 rtp::View packet) {
  if (until && delayed_.size() < most_delayed) {
    delayed_.emplace(*until, Delayed{inbound, route, {packet.begin(), packet.end()}});
  }
}

void Peer::release_delayed() {
  while (!delayed_.empty() && delayed_.begin()->first <= now_) {
    Delayed packet = std::move(delayed_.extract(delayed_.begin()).mapped());
    if (packet.inbound) {
      handle(packet.route, packet.bytes);
    } else {
      rtp::Writer{prepare()}.append(packet.bytes);
      host_.send(packet.route, packet.bytes.size());
    }
  }
}

std::optional<std::string> Peer::reason_to_close() const {
  if (const auto& failure = session_.failure()) {
    return failure->message;
  }
  if (!session_.cipher() && now_ - opened_ >= connect_timeout) {
    return chosen_ ? "the DTLS handshake did not finish" : "no packet came from the browser";
  }
  if (now_ - last_heard_ >= consent_timeout) {
    return "the browser has gone silent";
  }
  return std::nullopt;
}

std::optional<Instant> Peer::advance(Instant now) {
  now_ = now;
  release_delayed();
  if (const auto reason = reason_to_close()) {
    listener_->on_closed(*reason);
    return std::nullopt;
  }
  if (session_.cipher() && !std::exchange(announced_, true)) {
    listener_->on_connected();
  }
  const Instant next = chosen_ ? session_.advance(now) : opened_ + connect_timeout;
  return delayed_.empty() ? next : std::min(next, delayed_.begin()->first);
}

}  // namespace vskyconf::webrtc
