#include "media/overlay/udp_transport.hpp"

#include <algorithm>
#include <utility>

#include "media/support/log.hpp"
#include "messages/datagram.hpp"

namespace vskyconf {
namespace {

/// Datagrams that may wait for the thread: some 50 ms of its work. Later ones would be stale.
constexpr std::size_t most_waiting_datagrams = 16384;

}  // namespace

Result<std::unique_ptr<UdpTransport>> UdpTransport::open(NodeId self,
                                                         const SocketAddress& address) {
  auto socket = UdpSocket::open(address);
  if (!socket) {
    return socket.error();
  }
  auto poller = Poller::open();
  if (!poller) {
    return poller.error();
  }
  return std::make_unique<UdpTransport>(self, std::move(*socket), std::move(*poller));
}

UdpTransport::UdpTransport(NodeId self, UdpSocket socket, Poller poller)
    : socket_{std::move(socket)}, poller_{std::move(poller)}, keyring_{self} {
  poller_.watch(socket_.descriptor());
}

UdpTransport::~UdpTransport() {
  stop();
}

void UdpTransport::start(Receiver receiver) {
  thread_ = std::jthread{[this, receiver = std::move(receiver)](const std::stop_token& stop) {
    pthread_setname_np(pthread_self(), "overlay");
    run(stop, receiver);
  }};
}

void UdpTransport::stop() {
  if (thread_.request_stop()) {
    poller_.wake();
    thread_.join();
  }
}

void UdpTransport::meet(NodeId node, const SocketAddress& address, const PublicKey& key) {
  const std::scoped_lock lock{mutex_};
  waiting_.introductions.push_back({node, address, key});
  poller_.wake();
}

void UdpTransport::forget(NodeId node) {
  meet(node, {}, {});
}

void UdpTransport::send(std::vector<Addressed> datagrams) {
  std::unique_lock lock{mutex_};
  std::vector<Addressed>& queue = waiting_.datagrams;
  const bool asleep = queue.empty();
  const std::size_t taken = std::min(datagrams.size(), most_waiting_datagrams - queue.size());
  std::move(datagrams.begin(), datagrams.begin() + taken, std::back_inserter(queue));
  overflowed_ += datagrams.size() - taken;
  lock.unlock();
  if (asleep) {
    poller_.wake();
  }
}

UdpCounters UdpTransport::counters() const {
  const std::scoped_lock lock{mutex_};
  return published_;
}

void UdpTransport::run(const std::stop_token& stop, const Receiver& receiver) {
  Work work;
  while (!stop.stop_requested()) {
    const bool readable = !poller_.wait(std::nullopt).empty();
    std::unique_lock lock{mutex_};
    std::swap(work, waiting_);
    tally_.unsent += std::exchange(overflowed_, 0);
    lock.unlock();

    for (const Introduction& peer : work.introductions) {
      introduce(peer);
    }
    for (const Addressed& item : work.datagrams) {
      transmit(item);
    }
    socket_.flush();
    work.introductions.clear();
    work.datagrams.clear();
    if (auto arrived = readable ? collect() : std::vector<Addressed>{}; !arrived.empty()) {
      receiver(std::move(arrived));
    }

    lock.lock();
    published_ = tally_;
    published_.sent -= socket_.unsent();
    published_.unsent += socket_.unsent();
  }
}

void UdpTransport::introduce(const Introduction& peer) {
  if (peer.address.empty()) {
    keyring_.forget(peer.node);
    addresses_.erase(peer.node);
  } else if (keyring_.meet(peer.node, peer.key)) {
    addresses_[peer.node] = peer.address;
  } else {
    log::warn("the node at {} has a media key that cannot be used", peer.address.to_string());
  }
}

void UdpTransport::transmit(const Addressed& item) {
  plain_.clear();
  encode_datagram(*item.datagram, plain_);
  if (const auto size = keyring_.seal(item.node, plain_, socket_.prepare())) {
    socket_.commit(*size, addresses_.at(item.node));
    ++tally_.sent;
  } else {
    ++tally_.unsent;
  }
}

std::vector<Addressed> UdpTransport::collect() {
  std::vector<Addressed> arrived;
  for (const ReceivedDatagram& packet : socket_.receive()) {
    const Opened opened = keyring_.open(packet.bytes);
    if (opened.verdict == Opened::Verdict::stranger) {
      ++tally_.strangers;
    } else if (opened.verdict == Opened::Verdict::forged) {
      ++tally_.forged;
    } else if (opened.verdict == Opened::Verdict::replayed) {
      ++tally_.replayed;
    } else if (DatagramPtr datagram = decode_datagram(opened.plain)) {
      arrived.push_back({opened.from, std::move(datagram)});
    } else {
      ++tally_.malformed;
    }
  }
  tally_.received += arrived.size();
  return arrived;
}

}  // namespace vskyconf
