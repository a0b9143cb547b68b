#include "media/net/media_socket.hpp"

#include <linux/filter.h>

#include <algorithm>
#include <array>
#include <utility>

namespace vskyconf {
namespace {

/// A picture is cut into parts of at least this size. Speech takes far less.
constexpr std::uint32_t least_part_bytes = 560;
/// A wake-up has several turns, and needs one read.
constexpr Duration least_read_spacing = 500us;
/// A backlog must leave the actors their turns.
constexpr std::size_t most_per_turn = 2 * UdpSocket::batch;

/// Gives 1 for a patient packet, from the two bytes that open RTP and RTCP. SRTP leaves them clear.
constexpr std::array<sock_filter, 9> patient_packets{{
    BPF_STMT(BPF_LD | BPF_H | BPF_ABS, 0),
    BPF_STMT(BPF_ALU | BPF_AND | BPF_K, 0xdfff),        // Padded or not,
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0x8fcd, 4, 0),  // transport-wide feedback;
    BPF_STMT(BPF_ALU | BPF_AND | BPF_K, 0xc080),
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0x8000, 0, 3),  // or RTP with no marker bit
    BPF_STMT(BPF_LD | BPF_W | BPF_LEN, 0),
    BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, least_part_bytes, 0, 1),  // that is too large for sound.
    BPF_STMT(BPF_RET | BPF_K, 1),
    BPF_STMT(BPF_RET | BPF_K, 0),
}};

}  // namespace

MediaSocket::MediaSocket(UdpSocket socket, Poller& poller)
    : poller_{poller}, urgent_{std::move(socket)} {
  poller_.watch(urgent_.socket.descriptor());
  if (auto twin = urgent_.socket.divert(patient_packets)) {
    patient_ = Lane{std::move(*twin)};
  }
  watch_patient(true);
}

void MediaSocket::serve(Instant now, std::span<const int> ready, const Handler& handler) {
  const auto has_news = [&](const Lane& lane) {
    return !lane.unread.empty() || std::ranges::count(ready, lane.socket.descriptor()) > 0;
  };
  const auto may_have_news = [&] {
    return !patient_watched_ && now >= std::min(last_read_ + least_read_spacing, expected_by_);
  };
  if (has_news(urgent_) || (patient_ && (has_news(*patient_) || may_have_news()))) {
    read(now, handler);
  }
  served_ = now;
  watch_patient(now >= expected_by_ || now < hurried_until_);
}

std::optional<Instant> MediaSocket::next_due() const {
  if (!urgent_.unread.empty() || (patient_ && !patient_->unread.empty())) {
    return served_;
  }
  return patient_ && !patient_watched_ ? std::optional{expected_by_} : std::nullopt;
}

void MediaSocket::hurry(Instant now) {
  hurried_until_ = now + patience;
  watch_patient(true);
}

/// A packet that came after `now` is kept for the next turn, as an earlier one may have reached the
/// other lane after that was read. It would pass for lost.
void MediaSocket::read(Instant now, const Handler& handler) {
  last_read_ = now;
  urgent_.drained = false;
  if (patient_) {
    patient_->drained = false;
  }
  for (std::size_t count = 0;; ++count) {
    const Instant urgent_came = urgent_.peek();
    Lane& lane = patient_ && patient_->peek() <= urgent_came ? *patient_ : urgent_;
    if (lane.peek() > now || count == most_per_turn) {
      return;
    }
    ReceivedDatagram& datagram = lane.unread.front();
    lane.unread = lane.unread.subspan(1);
    datagram.arrived = served_ = std::max(served_, datagram.arrived);
    if (&lane == &urgent_) {
      expected_by_ = now + patience;
    }
    handler(datagram);
  }
}

void MediaSocket::watch_patient(bool watched) {
  if (!patient_ || watched == std::exchange(patient_watched_, watched)) {
    return;
  }
  if (watched) {
    poller_.watch(patient_->socket.descriptor());
  } else {
    poller_.unwatch(patient_->socket.descriptor());
  }
}

Instant MediaSocket::Lane::peek() {
  if (unread.empty() && !drained) {
    unread = socket.receive();
    drained = unread.size() < UdpSocket::batch;
  }
  return unread.empty() ? Instant::max() : unread.front().arrived;
}

}  // namespace vskyconf
