#include "apps/report/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "media/support/clock.hpp"

namespace vskyconf {
namespace {

constexpr std::string_view clear_line = "\r\x1b[K";

}  // namespace

Progress::Progress(std::string label, Duration total)
    : label_{std::move(label)},
      total_{total},
      terminal_{isatty(STDERR_FILENO) == 1},
      started_{steady_now()},
      next_{started_ + 1s} {}

Progress::~Progress() {
  if (terminal_) {
    fmt::print(stderr, "{}", clear_line);
  }
}

void Progress::reach(Duration done) {
  const Instant now = steady_now();
  if (now < next_) {
    return;
  }
  next_ = now + (terminal_ ? 200ms : 5s);
  const double pace = to_seconds(done) / to_seconds(now - started_);
  fmt::print(stderr, "{}{}: {:.0f} of {:g} s ({}%), {:.1f} times real time{}",
             terminal_ ? clear_line : "", label_, to_seconds(done), to_seconds(total_),
             100 * done / total_, pace, terminal_ ? "" : "\n");
}

}  // namespace vskyconf
