#include "media/overlay/capacity_meter.hpp"

#include <gtest/gtest.h>

#include <map>

namespace vskyconf {
namespace {

/// A link whose sender pauses its video when the meter leaves no room, and pads as it is asked.
class MeteredLink : public testing::TestWithParam<int> {
 protected:
  static constexpr Kbps video = 128_kbps;

  /// The last video that the meter sees has waited in a queue.
  void overload_until_video_pauses() {
    run_for(3s);
    rate = Kbps{GetParam()};
    run_for(2s);
    ASSERT_LT(meter.capacity(), video);
    ASSERT_TRUE(flying.empty());
    rate = 50'000_kbps;
  }

  void run_for(Duration span) {
    for (const Duration end = now + span; now < end; now += 1ms) {
      if (now % 40ms == 0ms && meter.capacity() >= video) {
        send(video.bytes_in(40ms));
      }
      if (now % 20ms == 5ms) {
        send(0);
      }
      if (now % 20ms == 10ms) {
        send(meter.probe().bytes_in(20ms));
      }
      while (now >= stalled_until && !flying.empty() && flying.begin()->first <= now) {
        meter.on_datagram(Instant{now}, flying.extract(flying.begin()).mapped(), 0);
      }
      if (now % 100ms == 0ms) {
        meter.tick(Instant{now}, Kbps::unlimited(), 0);
      }
    }
  }

  /// With no bytes it stands for sound, which passes the queue.
  void send(std::int64_t bytes) {
    charged += bytes;
    free_at = std::max(free_at, now) + rate.time_for(bytes);
    flying.emplace(bytes > 0 ? free_at : now, Datagram{0, number++, Instant{now}, charged,
                                                       Padding{static_cast<std::uint16_t>(bytes)}});
  }

  Kbps rate = 50'000_kbps;
  Duration stalled_until{};

  Duration now{};
  Duration free_at{};
  std::uint32_t number = 0;
  std::uint32_t charged = 0;
  std::multimap<Duration, Datagram> flying;
  CapacityMeter meter;
};

TEST_P(MeteredLink, TheQueueThatPausedAllVideoDoesNotFailLaterProbes) {
  overload_until_video_pauses();
  run_for(5s);
  EXPECT_EQ(meter.capacity(), Kbps::unlimited());
}

TEST_P(MeteredLink, StallsDoNotFailAProbe) {
  overload_until_video_pauses();
  for (int stall = 0; stall < 8; ++stall) {
    stalled_until = now + 150ms;
    run_for(700ms);
  }
  EXPECT_EQ(meter.capacity(), Kbps::unlimited());
}

TEST_P(MeteredLink, AQueueStillFailsAProbe) {
  overload_until_video_pauses();
  rate = Kbps{GetParam()};
  run_for(6s);
  EXPECT_LT(meter.capacity(), rate);
  EXPECT_EQ(meter.probe(), Kbps{});
}

INSTANTIATE_TEST_SUITE_P(Bottlenecks, MeteredLink, testing::Values(50, 70, 90));

}  // namespace
}  // namespace vskyconf
