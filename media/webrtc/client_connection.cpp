#include "media/webrtc/client_connection.hpp"

#include "media/webrtc/stun.hpp"

namespace vskyconf::webrtc {
namespace {

constexpr Duration check_retry = 100ms;
/// As browsers refresh their consent.
constexpr Duration check_interval = 2500ms;

Result<SocketAddress> first_udp_candidate(const sdp::Transport& remote) {
  for (const sdp::Candidate& candidate : remote.candidates) {
    if (auto address = SocketAddress::parse(candidate.host, candidate.port);
        address && !candidate.tcp) {
      return address;
    }
  }
  return Error{"the server named no UDP address for media"};
}

Result<UdpSocket> socket_towards(const SocketAddress& server) {
  const std::string any = server.family() == AF_INET6 ? "::" : "0.0.0.0";
  return UdpSocket::open(*SocketAddress::parse(server.is_loopback() ? server.host() : any, 0));
}

}  // namespace

ClientConnection::ClientConnection(Commons& commons, Poller& poller, rtp::MediaListener& listener)
    : commons_{commons},
      poller_{poller},
      listener_{listener},
      negotiator_{Negotiator::Role::client, commons.certificate.fingerprint(), {}} {}

std::string ClientConnection::offer(std::vector<sdp::Section> sections) {
  return negotiator_.offer(std::move(sections));
}

Result<> ClientConnection::accept(Instant now, std::string_view answer,
                                  const std::vector<Slot>& slots) {
  const auto agreement = negotiator_.accept(answer, slots);
  return agreement ? apply(now, *agreement) : agreement.error();
}

Result<std::string> ClientConnection::answer(Instant now, std::string_view offer,
                                             const std::vector<Slot>& slots) {
  const auto answered = negotiator_.answer(offer, slots);
  const Result<> applied = answered ? apply(now, answered->agreement) : answered.error();
  if (!applied) {
    return applied.error();
  }
  return answered->answer.sdp;
}

Result<> ClientConnection::apply(Instant now, const Agreement& agreement) {
  agreement_ = agreement;
  next_due_ = now;
  if (session_) {
    session_->configure(now, agreement.tracks);
    return {};
  }
  const auto server = first_udp_candidate(agreement.remote);
  auto socket = server ? socket_towards(*server) : server.error();
  if (!socket) {
    return socket.error();
  }
  server_ = *server;
  socket_ = std::move(*socket);
  poller_.watch(socket_->descriptor());
  session_.emplace(commons_, static_cast<Carrier&>(*this), listener_, agreement);
  return {};
}

void ClientConnection::play(Instant now, const Playout& playout) {
  if (session_) {
    session_->play(now, playout);
    next_due_ = now;
  }
}

Instant ClientConnection::advance(Instant now, std::span<const int> ready) {
  if (!session_ || !socket_) {
    return Instant::max();
  }
  if (std::ranges::count(ready, socket_->descriptor()) > 0) {
    for (const ReceivedDatagram& datagram : socket_->receive()) {
      receive(now, datagram);
    }
  } else if (now < next_due_) {
    return next_due_;
  }
  if (now >= next_check_) {
    send(write_check(agreement_.ice, agreement_.remote.ice, prepare()));
    next_check_ = now + (reachable_ ? check_interval : check_retry);
  }
  next_due_ = reachable_ ? std::min(next_check_, session_->advance(now)) : next_check_;
  socket_->flush();
  return next_due_;
}

void ClientConnection::receive(Instant now, const ReceivedDatagram& datagram) {
  ++commons_.counters.packets_in;
  commons_.counters.bytes_in += datagram.bytes.size();
  if (datagram.from != server_ || !session_) {
    ++commons_.counters.packets_dropped;
  } else if (kind_of(datagram.bytes) != PacketKind::stun) {
    session_->receive(now, datagram.bytes);
  } else if (is_check_success(datagram.bytes)) {
    reachable_ = true;
  } else if (const auto reply =
                 reply_to_check(datagram.bytes, agreement_.ice.password, server_, prepare())) {
    send(reply->size);
  }
}

void ClientConnection::send(std::size_t size) {
  ++commons_.counters.packets_out;
  commons_.counters.bytes_out += size;
  socket_->commit(size, server_);
}

void ClientConnection::close() {
  if (session_ && socket_) {
    session_->close();
    socket_->flush();
  }
}

}  // namespace vskyconf::webrtc
