#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <thread>

#include "media/net/poller.hpp"

namespace vskyconf {

/// The thread that a process's media sockets, actors and timers share. Waking a thread costs more
/// than forwarding a frame, so a frame stays on this one from socket to socket. Safe on any thread.
class EventLoop {
 public:
  class Client {
   public:
    virtual ~Client() = default;

    /// Does what is waiting, without blocking, and returns the latest time for its next turn.
    /// `ready` has every client's descriptors.
    virtual Instant take_turn(Instant now, std::span<const int> ready) = 0;
  };

  /// The process's loop, which runs while anyone holds it. Throws if the system refuses one.
  static std::shared_ptr<EventLoop> shared();
  explicit EventLoop(Poller poller);

  Poller& poller() { return poller_; }
  /// Neither may be called during a turn. A client gets no turn once it is removed.
  void add(Client& client);
  void remove(Client& client);
  /// Gives every client a turn soon. It is a system call only if the thread sleeps.
  void wake();

 private:
  void run(const std::stop_token& stop);
  Instant give_turns(std::span<const int> ready);

  Poller poller_;
  std::atomic<bool> woken_ = false;
  std::atomic<bool> asleep_ = false;
  std::mutex turns_;
  std::vector<Client*> clients_;
  std::jthread thread_;
};

}  // namespace vskyconf
