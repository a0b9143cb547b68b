#include <gmock/gmock.h>
#include <sys/socket.h>

#include "media/net/framed_stream.hpp"
#include "media/support/clock.hpp"
#include "media/webrtc/client_connection.hpp"
#include "tests/media/webrtc/scripted_browser.hpp"

namespace vskyconf::webrtc {
namespace {

/// An edge on real loopback sockets.
class RealEdge : public testing::Test {
 protected:
  /// Plays sound from the edge, and takes `step`s until both ends have heard some.
  bool sound_flows(const Notes& far_end, const std::function<void(Instant)>& step) {
    for (const Instant end = steady_now() + 20s; steady_now() < end;
         std::this_thread::sleep_for(5ms)) {
      connection->play({some_sound(steady_now())});
      step(steady_now());
      if (notes->frames > 5 && far_end.frames > 5) {
        return true;
      }
    }
    return false;
  }

  Descriptor dial_tcp() const {
    const SocketAddress address = *SocketAddress::parse("127.0.0.1", edge->port());
    Descriptor socket{::socket(AF_INET, SOCK_STREAM, 0)};
    EXPECT_EQ(::connect(socket.get(), address.data(), address.size()), 0);
    return socket;
  }

  std::unique_ptr<Edge> edge = std::move(*Edge::open({}));
  std::shared_ptr<Notes> notes = std::make_shared<Notes>();
  std::unique_ptr<BrowserConnection> connection = edge->connect(notes, nullptr);
  Poller poller = std::move(*Poller::open());
};

TEST_F(RealEdge, CarriesSoundOverUdp) {
  Commons commons{*Certificate::generate()};
  Notes heard;
  ClientConnection client{commons, poller, heard};
  const auto answer =
      connection->answer(client.offer({offered_section(true, "0", {})}), ScriptedBrowser::slots);
  ASSERT_TRUE(client.accept(steady_now(), answer->sdp, ScriptedBrowser::slots));

  EXPECT_TRUE(sound_flows(heard, [&](Instant now) {
    client.play(now, some_sound(now));
    client.advance(now, poller.wait(0s));
  }));
}

TEST_F(RealEdge, CarriesSoundOverTcpAmongIdleConnections) {
  std::vector<Descriptor> idle;
  std::generate_n(std::back_inserter(idle), 200, [&] { return dial_tcp(); });
  ScriptedBrowser browser;
  browser.accept(connection->answer(browser.offer(), ScriptedBrowser::slots)->sdp);
  Descriptor socket = dial_tcp();
  poller.watch(socket.get());
  FramedStream stream{std::move(socket)};
  browser.check();

  EXPECT_TRUE(sound_flows(browser.notes, [&](Instant now) {
    if (!poller.wait(0s).empty()) {
      stream.read([&](rtp::Space packet) { browser.receive(now, packet); });
    }
    browser.talk(now);
    for (const Bytes& packet : std::exchange(browser.sent, {})) {
      stream.queue(packet);
    }
    stream.flush();
  }));
  char byte = 0;
  EXPECT_EQ(recv(idle.front().get(), &byte, 1, MSG_DONTWAIT), 0) << "the oldest is closed";
}

TEST_F(RealEdge, AConnectionMayOutliveItsEdge) {
  edge.reset();
  connection->play({some_sound(steady_now())});
  EXPECT_TRUE(connection->answer(ScriptedBrowser{}.offer(), {}));
}

TEST_F(RealEdge, SaysWhyItCannotOpen) {
  EXPECT_THAT(Edge::open({.port = edge->port()}).error().message, testing::HasSubstr("in use"));
}

}  // namespace
}  // namespace vskyconf::webrtc
