#include "media/net/event_loop.hpp"

#include <pthread.h>

#include <algorithm>
#include <stdexcept>

#include "media/support/clock.hpp"

namespace vskyconf {
namespace {

/// Enough for a packet to go from a socket to the actors and on to a socket, whatever the order of
/// the clients. Then the sockets are looked at again.
constexpr int most_rounds = 3;

}  // namespace

std::shared_ptr<EventLoop> EventLoop::shared() {
  static std::mutex mutex;
  static std::weak_ptr<EventLoop> running;
  const std::scoped_lock lock{mutex};
  auto loop = running.lock();
  if (!loop) {
    auto poller = Poller::open();
    if (!poller) {
      throw std::runtime_error{poller.error().message};
    }
    running = loop = std::make_shared<EventLoop>(std::move(*poller));
  }
  return loop;
}

EventLoop::EventLoop(Poller poller)
    : poller_{std::move(poller)}, thread_{[this](const std::stop_token& stop) { run(stop); }} {}

void EventLoop::add(Client& client) {
  const std::scoped_lock lock{turns_};
  clients_.push_back(&client);
  wake();
}

void EventLoop::remove(Client& client) {
  const std::scoped_lock lock{turns_};
  std::erase(clients_, &client);
}

void EventLoop::wake() {
  woken_ = true;
  if (asleep_.exchange(false)) {
    poller_.wake();
  }
}

void EventLoop::run(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "media");
  const std::stop_callback on_stop{stop, [this] { poller_.wake(); }};
  Instant next = Instant::max();
  while (!stop.stop_requested()) {
    // In this order, either `wake` sees that the thread sleeps or the thread sees that it is woken.
    asleep_ = true;
    const std::span<const int> ready = poller_.wait(woken_ ? Duration{} : next - steady_now());
    asleep_ = false;
    next = give_turns(ready);
    for (int round = 1; woken_ && round < most_rounds; ++round) {
      next = give_turns({});
    }
  }
}

Instant EventLoop::give_turns(std::span<const int> ready) {
  const std::scoped_lock lock{turns_};
  woken_ = false;
  Instant next = Instant::max();
  for (Client* client : clients_) {
    next = std::min(next, client->take_turn(steady_now(), ready));
  }
  return next;
}

}  // namespace vskyconf
