#include "media/net/framed_stream.hpp"

#include <netinet/tcp.h>
#include <sys/socket.h>

#include <array>

#include "media/net/udp_socket.hpp"

namespace vskyconf {
namespace {

constexpr std::size_t length_bytes = 2;
/// Holds a burst of keyframes. Any more would only be late.
constexpr std::size_t most_waiting_bytes = 128 << 10;
constexpr int most_unsent_in_kernel = 16 << 10;

}  // namespace

FramedStream::FramedStream(Descriptor socket) : socket_{std::move(socket)} {
  const int on = 1;
  setsockopt(socket_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  setsockopt(socket_.get(), IPPROTO_TCP, TCP_NOTSENT_LOWAT, &most_unsent_in_kernel, sizeof(int));
}

bool FramedStream::read(const std::function<void(std::span<std::uint8_t>)>& on_packet) {
  std::array<std::uint8_t, 16 << 10> chunk;
  const ssize_t count = recv(socket_.get(), chunk.data(), chunk.size(), 0);
  if (count <= 0) {
    return count < 0 && (errno == EAGAIN || errno == EINTR);
  }
  in_.insert(in_.end(), chunk.begin(), chunk.begin() + count);
  std::span<std::uint8_t> rest = in_;
  while (rest.size() >= length_bytes) {
    const std::size_t size = rest[0] << 8 | rest[1];
    if (size > max_udp_bytes) {
      return false;
    }
    if (rest.size() < length_bytes + size) {
      break;
    }
    // SRTP wants its packets aligned, which they are not within the stream.
    alignas(std::uint32_t) std::array<std::uint8_t, max_udp_bytes> packet;
    std::copy_n(rest.begin() + length_bytes, size, packet.begin());
    on_packet({packet.data(), size});
    rest = rest.subspan(length_bytes + size);
  }
  in_.erase(in_.begin(), in_.end() - std::ssize(rest));
  return true;
}

void FramedStream::queue(std::span<const std::uint8_t> packet) {
  if (out_.size() < most_waiting_bytes) {
    out_.push_back(packet.size() >> 8);
    out_.push_back(packet.size() & 0xff);
    out_.insert(out_.end(), packet.begin(), packet.end());
  }
}

bool FramedStream::flush() {
  const ssize_t count = send(socket_.get(), out_.data(), out_.size(), MSG_NOSIGNAL);
  out_.erase(out_.begin(), out_.begin() + std::max<ssize_t>(count, 0));
  return out_.empty();
}

}  // namespace vskyconf
