#include "media/webrtc/edge.hpp"

#include <pthread.h>

#include <atomic>
#include <mutex>
#include <thread>

#include "media/net/packet_port.hpp"
#include "media/support/clock.hpp"
#include "media/webrtc/switchboard.hpp"

namespace vskyconf::webrtc {
namespace {

/// About a second's frames on a full node. Frames beyond it are dropped; other orders never are.
constexpr std::size_t most_orders = 1 << 15;

/// Carries orders to the edge's thread. Connections share it, so they may outlive the edge.
class Mailbox {
 public:
  explicit Mailbox(Poller poller) : poller_{std::move(poller)} {}

  void post(Order order) {
    std::unique_lock lock{mutex_};
    if (orders_.size() >= most_orders && std::holds_alternative<Order::Play>(order.what)) {
      return;
    }
    orders_.push_back(std::move(order));
    const bool must_wake = std::exchange(asleep_, false);
    lock.unlock();
    if (must_wake) {
      poller_.wake();
    }
  }

  /// Sleeps unless there are orders, then swaps them into `orders`. Returns the ready sockets.
  std::span<const int> wait(Duration at_most, std::vector<Order>& orders) {
    std::unique_lock lock{mutex_};
    asleep_ = orders_.empty();
    const Duration timeout = asleep_ ? at_most : Duration{};
    lock.unlock();
    const std::span<const int> ready = poller_.wait(timeout);
    lock.lock();
    asleep_ = false;
    orders.swap(orders_);
    return ready;
  }

  Poller& poller() { return poller_; }

 private:
  Poller poller_;
  std::mutex mutex_;
  std::vector<Order> orders_;
  bool asleep_ = false;
};

/// Negotiates on the caller's thread, and leaves the rest to the edge's.
class EdgeConnection : public BrowserConnection {
 public:
  EdgeConnection(ConnectionId id, std::shared_ptr<Mailbox> mailbox, Negotiator negotiator,
                 Order::Open opening)
      : id_{id},
        mailbox_{std::move(mailbox)},
        negotiator_{std::move(negotiator)},
        opening_{std::move(opening)} {}

  ~EdgeConnection() override { mailbox_->post({id_, Order::Close{}}); }

  Result<Answer> answer(std::string_view offer, const std::vector<Slot>& slots) override {
    const std::lock_guard lock{negotiating_};
    auto answered = negotiator_.answer(offer, slots);
    if (!answered) {
      return answered.error();
    }
    auto agreement = std::make_unique<Agreement>(std::move(answered->agreement));
    if (opening_.listener) {
      opening_.agreement = std::move(agreement);
      mailbox_->post({id_, std::exchange(opening_, {})});
      mailbox_->post({id_, Order::Expect{demand_}});
    } else {
      mailbox_->post({id_, Order::Renegotiate{std::move(agreement)}});
    }
    return std::move(answered->answer);
  }

  void play(std::vector<Playout> frames) override {
    mailbox_->post({id_, Order::Play{std::move(frames)}});
  }

  void request_keyframe() override { mailbox_->post({id_, Order::RequestKeyframe{}}); }

  void expect(Kbps demand) override {
    demand_ = demand;
    mailbox_->post({id_, Order::Expect{demand}});
  }

 private:
  ConnectionId id_;
  std::shared_ptr<Mailbox> mailbox_;
  std::mutex negotiating_;
  Negotiator negotiator_;
  /// Held until the first answer.
  Order::Open opening_;
  std::atomic<Kbps> demand_{};
};

class ThreadedEdge : public Edge {
 public:
  ThreadedEdge(std::shared_ptr<Mailbox> mailbox, std::unique_ptr<PacketPort> port,
               Certificate certificate, std::vector<sdp::Candidate> candidates)
      : mailbox_{std::move(mailbox)},
        port_{std::move(port)},
        certificate_{std::move(certificate)},
        candidates_{std::move(candidates)},
        thread_{[this](const std::stop_token& stop) { run(stop); }} {}

  std::unique_ptr<BrowserConnection> connect(std::shared_ptr<BrowserListener> listener,
                                             std::shared_ptr<LastMileShaper> shaper) override {
    return std::make_unique<EdgeConnection>(
        ConnectionId{++connections_}, mailbox_,
        Negotiator{Negotiator::Role::server, certificate_.fingerprint(), candidates_},
        Order::Open{std::move(listener), std::move(shaper)});
  }

  std::uint16_t port() const override { return port_->number(); }

  EdgeCounters counters() const override {
    const std::lock_guard lock{counting_};
    return counters_;
  }

 private:
  void run(const std::stop_token& stop) {
    pthread_setname_np(pthread_self(), "edge");
    const std::stop_callback on_stop{stop, [this] { mailbox_->poller().wake(); }};
    serve(stop);
    port_->flush();
  }

  void serve(const std::stop_token& stop) {
    Switchboard switchboard{certificate_, *port_};
    const PacketPort::Handler on_packet = std::bind_front(&Switchboard::receive, &switchboard);
    std::vector<Order> orders;
    Instant next = Instant::max();
    while (!stop.stop_requested()) {
      const auto ready = mailbox_->wait(next - steady_now(), orders);
      const Instant now = steady_now();
      for (Order& order : orders) {
        switchboard.execute(now, order);
      }
      orders.clear();
      port_->serve(now, ready, on_packet);
      next = switchboard.advance(now).value_or(Instant::max());
      next = std::min(next, port_->next_due().value_or(next));
      port_->flush();
      const std::lock_guard lock{counting_};
      counters_ = switchboard.counters();
    }
  }

  std::shared_ptr<Mailbox> mailbox_;
  std::unique_ptr<PacketPort> port_;
  Certificate certificate_;
  std::vector<sdp::Candidate> candidates_;
  std::atomic<std::uint64_t> connections_ = 0;
  mutable std::mutex counting_;
  EdgeCounters counters_;
  std::jthread thread_;
};

Result<std::vector<sdp::Candidate>> candidates_for(const EdgeSettings& settings,
                                                   std::uint16_t port) {
  std::vector<sdp::Candidate> candidates;
  const auto& hosts = settings.announce.empty() ? std::vector{settings.listen} : settings.announce;
  for (const std::string& host : hosts) {
    const auto address = SocketAddress::resolve(host, port);
    if (!address) {
      return address.error();
    }
    if (address->is_wildcard()) {
      return Error{"browsers cannot send to " + host + ": give an address to announce"};
    }
    candidates.push_back({address->host(), port, false});
    candidates.push_back({address->host(), port, true});
  }
  return candidates;
}

}  // namespace
}  // namespace vskyconf::webrtc

namespace vskyconf {

Result<std::unique_ptr<Edge>> Edge::open(const EdgeSettings& settings) {
  const auto address = SocketAddress::resolve(settings.listen, settings.port);
  if (!address) {
    return address.error();
  }
  auto poller = Poller::open();
  if (!poller) {
    return poller.error();
  }
  auto mailbox = std::make_shared<webrtc::Mailbox>(std::move(*poller));
  auto port = PacketPort::open(*address, mailbox->poller());
  if (!port) {
    return port.error();
  }
  auto candidates = webrtc::candidates_for(settings, (*port)->number());
  if (!candidates) {
    return candidates.error();
  }
  auto certificate = webrtc::Certificate::generate();
  if (!certificate) {
    return certificate.error();
  }
  return std::unique_ptr<Edge>{std::make_unique<webrtc::ThreadedEdge>(
      std::move(mailbox), std::move(*port), std::move(*certificate), std::move(*candidates))};
}

}  // namespace vskyconf
