#include "actors/evolver/uplink.hpp"

#include <gtest/gtest.h>

namespace vskyconf {
namespace {

constexpr Feed direct_feed{SurrogateId{1}, 256_kbps};
constexpr Feed relayed_feed{SurrogateId{2}, 256_kbps};

TEST(Uplink, KeepsTheParentThatWorkedUntilAnotherDelivers) {
  Uplink uplink;
  uplink.take(Instant{}, direct_feed);
  uplink.confirm(direct_feed.parent);
  uplink.take(Instant{1s}, relayed_feed);
  uplink.take(Instant{1100ms}, {SurrogateId{3}, 256_kbps});
  uplink.confirm(relayed_feed.parent);
  EXPECT_EQ(uplink.retiring(), direct_feed);
  uplink.advance(uplink.next_due().value_or(Instant{}));
  EXPECT_FALSE(uplink.retiring().attached());
}

TEST(Uplink, FlappingRaisesItsLoyaltyUntilItHasBeenCalm) {
  Uplink uplink;
  const double usual = uplink.loyalty();
  for (int change = 0; change < 16; ++change) {
    uplink.take(Instant{}, change % 2 == 0 ? direct_feed : relayed_feed);
  }
  EXPECT_GT(uplink.loyalty(), 1);
  uplink.advance(Instant{60s});
  EXPECT_EQ(uplink.loyalty(), usual);
}

TEST(Uplink, ARouteLeftForItsTailIsTriedAgainEachTimeLater) {
  Uplink uplink;
  Instant now{};
  for (const Duration grudge : {8s, 16s}) {
    uplink.take(now, direct_feed);
    now += 5s;
    uplink.observe(now, 200ms);
    uplink.take(now, relayed_feed);
    uplink.confirm(relayed_feed.parent);
    EXPECT_EQ(uplink.surprise(direct_feed.parent), 200ms);
    now += grudge;
    EXPECT_EQ(uplink.next_due(), now);
    uplink.advance(now);
    EXPECT_EQ(uplink.surprise(direct_feed.parent), 0ms);
  }
}

}  // namespace
}  // namespace vskyconf
