#include "media/net/event_loop.hpp"

#include <gtest/gtest.h>

#include <functional>

#include "media/net/udp_socket.hpp"
#include "media/support/clock.hpp"

namespace vskyconf {
namespace {

/// A client of the loop for as long as it lives.
class Guest final : EventLoop::Client {
 public:
  using Turn = std::function<Instant(Instant, std::span<const int>)>;

  explicit Guest(Turn turn) : turn_{std::move(turn)} { loop->add(*this); }
  ~Guest() override { loop->remove(*this); }

  const std::shared_ptr<EventLoop> loop = EventLoop::shared();

 private:
  Instant take_turn(Instant now, std::span<const int> ready) override { return turn_(now, ready); }

  Turn turn_;
};

bool is_raised(const std::atomic<bool>& flag) {
  for (const Instant end = steady_now() + 20s; !flag && steady_now() < end;) {
    std::this_thread::yield();
  }
  return flag;
}

TEST(EventLoop, LosesNoWakeUp) {
  std::atomic<bool> asked = false;
  std::atomic<bool> answered = false;
  const Guest guest{[&](Instant, auto) {
    if (asked.exchange(false)) {
      answered = true;
    }
    return Instant::max();
  }};
  for (int time = 0; time < 2000; ++time) {
    answered = false;
    asked = true;
    guest.loop->wake();
    ASSERT_TRUE(is_raised(answered));
  }
}

TEST(EventLoop, GivesATurnAtTheTimeAskedFor) {
  const Instant due = steady_now() + 30ms;
  std::atomic<bool> came = false;
  const Guest guest{[&](Instant now, auto) {
    came = now >= due;
    return came ? Instant::max() : due;
  }};
  EXPECT_TRUE(is_raised(came));
}

TEST(EventLoop, AClientThatIsNeverDoneDoesNotStarveASocket) {
  const auto loop = EventLoop::shared();
  UdpSocket socket = std::move(*UdpSocket::open(*SocketAddress::parse("127.0.0.1", 0)));
  loop->poller().watch(socket.descriptor());
  std::atomic<bool> readable = false;
  const Guest restless{[&](Instant now, std::span<const int> ready) {
    readable = readable || !ready.empty();
    loop->wake();
    return now;
  }};
  socket.send(Bytes{1}, socket.address());
  socket.flush();
  EXPECT_TRUE(is_raised(readable));
}

}  // namespace
}  // namespace vskyconf
