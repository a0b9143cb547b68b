#include "media/net/poller.hpp"

#include <sys/epoll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <array>
#include <system_error>

namespace vskyconf {

Result<Poller> Poller::open() {
  Descriptor epoll{epoll_create1(EPOLL_CLOEXEC)};
  Descriptor bell{eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)};
  // Edge-triggered, so that the bell rings once for each write and never has to be read.
  epoll_event ring{EPOLLIN | EPOLLET, {.fd = bell.get()}};
  if (!epoll || !bell || epoll_ctl(epoll.get(), EPOLL_CTL_ADD, bell.get(), &ring) != 0) {
    return Error{"cannot wait on sockets: " + std::generic_category().message(errno)};
  }
  return Poller{std::move(epoll), std::move(bell)};
}

void Poller::watch(int descriptor, bool writing) {
  epoll_event event{writing ? EPOLLIN | EPOLLOUT : EPOLLIN, {.fd = descriptor}};
  if (epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, descriptor, &event) != 0) {
    epoll_ctl(epoll_.get(), EPOLL_CTL_MOD, descriptor, &event);
  }
}

void Poller::unwatch(int descriptor) {
  epoll_ctl(epoll_.get(), EPOLL_CTL_DEL, descriptor, nullptr);
}

std::span<const int> Poller::wait(std::optional<Duration> at_most) {
  int timeout_ms = -1;
  if (at_most) {
    const Duration bounded = std::clamp<Duration>(*at_most, 0s, 1h);
    timeout_ms = static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(bounded).count());
  }
  std::array<epoll_event, 64> events;
  const int count = epoll_wait(epoll_.get(), events.data(), events.size(), timeout_ms);
  ready_.clear();
  for (int i = 0; i < count; ++i) {
    if (const int descriptor = events[i].data.fd; descriptor != bell_.get()) {
      ready_.push_back(descriptor);
    }
  }
  return ready_;
}

void Poller::wake() const {
  eventfd_write(bell_.get(), 1);
}

}  // namespace vskyconf
