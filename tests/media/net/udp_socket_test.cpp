#include "media/net/udp_socket.hpp"

#include <gmock/gmock.h>

#include "media/net/poller.hpp"

namespace vskyconf {
namespace {

using testing::HasSubstr;

SocketAddress at(const std::string& host, std::uint16_t port = 0) {
  return *SocketAddress::parse(host, port);
}

UdpSocket socket_on(const std::string& host) {
  return std::move(*UdpSocket::open(at(host)));
}

std::span<ReceivedDatagram> await_datagrams(UdpSocket& socket) {
  auto poller = Poller::open();
  poller->watch(socket.descriptor());
  poller->wait(5s);
  return socket.receive();
}

TEST(SocketAddress, ReadsAndWritesBothFamilies) {
  EXPECT_EQ(at("127.0.0.1", 80).to_string(), "127.0.0.1:80");
  EXPECT_EQ(at("[::1]", 80).to_string(), "[::1]:80");
  EXPECT_EQ(at("::ffff:127.0.0.1", 80), at("127.0.0.1", 80));
  EXPECT_NE(at("127.0.0.1", 80), at("127.0.0.1", 81));
  EXPECT_TRUE(at("::").is_wildcard());
  EXPECT_FALSE(at("192.0.2.1").is_loopback());
  EXPECT_THAT(SocketAddress::parse("nowhere", 1).error().message, HasSubstr("'nowhere'"));
}

TEST(UdpSocket, SaysThatAPortIsInUse) {
  const UdpSocket first = socket_on("127.0.0.1");
  EXPECT_THAT(UdpSocket::open(first.address()).error().message, HasSubstr("already in use"));
}

TEST(UdpSocket, CarriesMoreThanABatchInOrder) {
  UdpSocket from = socket_on("127.0.0.1");
  UdpSocket to = socket_on("127.0.0.1");
  constexpr std::uint8_t count = UdpSocket::batch + 10;
  for (std::uint8_t i = 0; i < count; ++i) {
    from.send(Bytes(100, i), to.address());
  }
  from.flush();

  for (std::uint8_t next = 0; next < count;) {
    const auto datagrams = await_datagrams(to);
    ASSERT_FALSE(datagrams.empty());
    for (const ReceivedDatagram& datagram : datagrams) {
      EXPECT_EQ(datagram.from, from.address());
      EXPECT_EQ(Bytes(datagram.bytes.begin(), datagram.bytes.end()), Bytes(100, next++));
    }
  }
}

TEST(UdpSocket, ARefusedDatagramDoesNotHoldUpTheRest) {
  UdpSocket socket = socket_on("127.0.0.1");
  socket.send(Bytes{1}, at("::1", 9));
  socket.send(Bytes{2}, socket.address());
  socket.flush();

  const auto datagrams = await_datagrams(socket);
  ASSERT_EQ(datagrams.size(), 1);
  EXPECT_EQ(datagrams[0].bytes[0], 2);
  EXPECT_EQ(socket.unsent(), 1);
}

TEST(Poller, EachWakeEndsOneWait) {
  auto poller = Poller::open();
  for (int i = 0; i < 3; ++i) {
    poller->wake();
    EXPECT_THAT(poller->wait(std::nullopt).size(), 0);
  }
}

}  // namespace
}  // namespace vskyconf
