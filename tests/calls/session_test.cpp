#include "tests/calls/calls.hpp"

namespace vskyconf {
namespace {

using testing::ElementsAre;
using testing::SizeIs;

TEST(Joining, ALatecomerSeesAndIsSeenWithinTwoSeconds) {
  Scenario scenario = six_people();
  scenario.users[5].join = 10s;
  SimulatedCall call{scenario, {.count_from = 5s}};
  call.run_for(21s);

  EXPECT_EQ(call.pair("flo", "ana").frames, 250);
  expect_no_freeze_over(2s, call.report());
  EXPECT_EQ(call.pair("bo", "ana").on_time_share(), 1);
}

TEST(Joining, WhoeverComesFirstHosts) {
  Scenario scenario = six_people();
  scenario.users[0].join = 5s;
  SimulatedCall call{scenario};
  call.run_for(10s);

  EXPECT_THAT(call.hosts(), ElementsAre("bo"));
  EXPECT_GT(call.pair("ana", "bo").on_time, 0);
}

TEST(Watching, RatesFollowWhatTheViewerAsksFor) {
  SimulatedCall call{six_people()};
  call.run_for(10s);

  call.change(UserChange{.user = "ana", .wants = {{{"cy", 768_kbps}, {"di", 0_kbps}}}});
  call.run_for(3s);
  call.restart_count();
  call.run_for(11s);

  EXPECT_NEAR(call.pair("cy", "ana").mean_kbps, 768, 10);
  EXPECT_NEAR(call.pair("bo", "ana").mean_kbps, 128, 5);
  EXPECT_EQ(call.pair("di", "ana").mean_kbps, 0);
}

TEST(Failover, TheHostLeavesAndNobodyNotices) {
  SimulatedCall call{six_people(), {.count_from = 5s}};
  call.run_for(10s);
  ASSERT_EQ(call.host(), "ana");

  call.leave("ana");
  call.run_for(5s);

  EXPECT_THAT(call.hosts(), SizeIs(1));
  EXPECT_THAT(call.report().flows, SizeIs(5));
  EXPECT_EQ(call.pair("bo", "cy").on_time_share(), 1);
}

TEST(Failover, AnotherSurrogateHostsWhenTheInitiatorCrashes) {
  SimulatedCall call{six_people(), {.count_from = 5s}};
  call.run_for(10s);

  call.crash("ana");
  call.run_for(3s);

  EXPECT_THAT(call.hosts(), SizeIs(1));
  expect_no_freeze_over(1s, call.report());
}

TEST(Failover, ALoneSurvivorAdmitsANewcomer) {
  Scenario scenario = six_people();
  scenario.users[5].join = 12s;
  SimulatedCall call{scenario, {.count_from = 25s}};
  call.run_for(10s);

  for (const char* name : {"ana", "bo", "cy", "di"}) {
    call.crash(name);
  }
  call.run_for(25s);

  EXPECT_THAT(call.hosts(), SizeIs(1));
  EXPECT_EQ(call.pair("ed", "flo").on_time_share(), 1);
}

void cut_off_singapore(SimulatedCall& call, double loss) {
  for (const char* region : {"eu-west-1", "us-west-1", "us-east-1"}) {
    call.change(LinkRule{.from = "ap-southeast-1", .to = region, .loss = loss});
  }
}

TEST(Partition, EachSideGoesOnAndThenHealsToOneHost) {
  SimulatedCall call{six_people(), {.count_from = 5s}};
  call.run_for(10s);

  cut_off_singapore(call, 1);
  call.run_for(15s);
  EXPECT_THAT(call.hosts(), SizeIs(2));
  EXPECT_LT(call.pair("bo", "cy").longest_freeze, 1s);
  EXPECT_LT(call.pair("ana", "ed").longest_freeze, 1s);

  cut_off_singapore(call, 0);
  call.run_for(10s);
  EXPECT_THAT(call.hosts(), SizeIs(1));
  call.restart_count();
  call.run_for(10s);
  EXPECT_GE(call.report().on_time_share(), nearly_all);
}

}  // namespace
}  // namespace vskyconf
