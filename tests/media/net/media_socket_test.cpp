#include "media/net/media_socket.hpp"

#include <gmock/gmock.h>

#include <numeric>
#include <random>

#include "media/support/clock.hpp"

namespace vskyconf {
namespace {

using testing::ElementsAre;

/// The first two bytes of a packet, and its size.
struct Shape {
  std::uint8_t first;
  std::uint8_t second;
  std::size_t size;
};

constexpr Shape sound{0x90, 111, 120};
constexpr Shape part_of_picture{0x90, 96, 1100};
constexpr Shape end_of_picture{0x90, 0x80 | 96, 1100};
constexpr Shape transport_feedback{0x8f, 205, 60};

/// Real loopback sockets.
class RealMediaSocket : public testing::Test {
 protected:
  static UdpSocket on_loopback() {
    return std::move(*UdpSocket::open(*SocketAddress::parse("127.0.0.1", 0)));
  }

  /// The kernel starts to date packets a moment after the first socket asks for it.
  void SetUp() override {
    for (int tries = 0; tries < 1000; ++tries) {
      phone.send(Bytes{1}, phone.address());
      phone.flush();
      std::this_thread::sleep_for(1ms);
      const Instant before_reading = steady_now();
      if (const auto got = phone.receive(); !got.empty() && got[0].arrived < before_reading) {
        return;
      }
    }
    FAIL() << "the kernel does not date packets";
  }

  /// Numbers packets in their third byte.
  void send(Shape shape) {
    Bytes packet{shape.first, shape.second, sent++};
    packet.resize(shape.size);
    phone.send(packet, media.address());
    phone.flush();
  }

  /// Returns the numbers of the packets that it got.
  std::vector<int> serve() {
    std::this_thread::sleep_for(1ms);
    const auto ready = poller.wait(0s);
    return serve_at(steady_now(), ready);
  }

  std::vector<int> serve_at(Instant time, std::span<const int> ready = {}) {
    std::vector<int> numbers;
    now = time;
    media.serve(now, ready, [&](const ReceivedDatagram& datagram) {
      numbers.push_back(datagram.bytes[2]);
      arrivals.push_back(datagram.arrived);
    });
    return numbers;
  }

  bool woken() { return !poller.wait(5ms).empty(); }

  /// Whether a packet wakes the thread in the middle of a call.
  bool wakes(Shape shape) {
    send(sound);
    serve();
    send(shape);
    const bool woke = woken();
    serve();
    return woke;
  }

  Poller poller = std::move(*Poller::open());
  MediaSocket media{on_loopback(), poller};
  UdpSocket phone = on_loopback();
  std::uint8_t sent = 0;
  Instant now{};
  std::vector<Instant> arrivals;
};

TEST_F(RealMediaSocket, WakesOnlyForWhatSomeoneWaitsFor) {
  EXPECT_FALSE(wakes(part_of_picture));
  EXPECT_FALSE(wakes(transport_feedback));
  EXPECT_FALSE(wakes({0xaf, 205, 60})) << "padded feedback";
  EXPECT_TRUE(wakes(sound));
  EXPECT_TRUE(wakes(end_of_picture));
  EXPECT_TRUE(wakes({0x81, 205, 40})) << "a request for lost packets";
  EXPECT_TRUE(wakes({0x81, 206, 40})) << "a request for a keyframe";
  EXPECT_TRUE(wakes({0x8f, 201, 900})) << "a report on fifteen streams";
  EXPECT_TRUE(wakes({22, 0xfe, 1200})) << "DTLS";
  EXPECT_TRUE(wakes({0, 1, 100})) << "STUN";
}

TEST_F(RealMediaSocket, ReadsAPatientPacketWhenNoOtherFollows) {
  send(sound);
  serve();
  send(part_of_picture);
  ASSERT_EQ(media.next_due(), now + MediaSocket::patience);
  std::this_thread::sleep_for(MediaSocket::patience);
  EXPECT_THAT(serve(), ElementsAre(1));

  EXPECT_EQ(media.next_due(), std::nullopt) << "an idle port needs no timer";
  send(part_of_picture);
  EXPECT_TRUE(woken());
}

TEST_F(RealMediaSocket, InAHurryEveryPacketWakes) {
  send(sound);
  serve();
  media.hurry(now);
  send(part_of_picture);
  EXPECT_TRUE(woken());
  std::this_thread::sleep_for(MediaSocket::patience);
  EXPECT_FALSE(wakes(part_of_picture));
}

TEST_F(RealMediaSocket, DatesAPacketByItsArrivalHoweverLateItIsRead) {
  const Instant before = steady_now();
  send(part_of_picture);
  const Instant after = steady_now();
  std::this_thread::sleep_for(100ms);
  ASSERT_THAT(serve(), ElementsAre(0));
  EXPECT_GT(arrivals[0], before - 40ms);
  EXPECT_LT(arrivals[0], after + 40ms);
}

TEST_F(RealMediaSocket, KeepsAPacketThatCameDuringTheTurnForTheNext) {
  send(end_of_picture);
  std::this_thread::sleep_for(40ms);
  const Instant start = steady_now();
  std::this_thread::sleep_for(40ms);
  send(part_of_picture);
  EXPECT_THAT(serve_at(start, poller.wait(1s)), ElementsAre(0));
  EXPECT_EQ(media.next_due(), start);
  EXPECT_THAT(serve_at(steady_now()), ElementsAre(1));
}

TEST_F(RealMediaSocket, HandsOverABacklogInOrder) {
  std::minstd_rand random{1};
  std::vector<int> expected(160);
  std::iota(expected.begin(), expected.end(), 0);
  while (sent < expected.size()) {
    send(random() % 2 == 0 ? sound : Shape{0x90, 96, 600});
    std::this_thread::sleep_for(20us);
  }
  std::vector<int> got = serve();
  EXPECT_LT(got.size(), expected.size());
  ASSERT_EQ(media.next_due(), now);
  std::ranges::copy(serve_at(steady_now()), std::back_inserter(got));
  EXPECT_EQ(got, expected);
  EXPECT_TRUE(std::ranges::is_sorted(arrivals));
}

TEST_F(RealMediaSocket, KeepsItsPortToItself) {
  EXPECT_THAT(UdpSocket::open(media.address()).error().message,
              testing::HasSubstr("already in use"));
}

}  // namespace
}  // namespace vskyconf
