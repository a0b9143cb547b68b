#include "apps/access/names.hpp"

#include <gtest/gtest.h>

namespace vskyconf {
namespace {

TEST(Names, AnyScriptWillDo) {
  for (const char* name :
       {"Zoë", "李明", "مريم", "👩‍👩‍👧", "<b>&amp;", "AC/DC", "¡Olé!"}) {
    EXPECT_TRUE(check_person_name(name)) << name;
  }
}

TEST(Names, ControlsAndBrokenTextAreRefused) {
  for (const char* name :
       {"", "two\nlines", "\x1b[31m", "\xc2\x9bm", "caf\xe9", "\xc0\xaf", "\xed\xa0\x80"}) {
    EXPECT_FALSE(check_person_name(name)) << name;
  }
  EXPECT_FALSE(check_person_name(std::string(257, 'x')));
}

TEST(Names, ARoomIsOneSegmentOfAPath) {
  EXPECT_TRUE(check_room_name("réunion 2"));
  EXPECT_TRUE(check_room_name(random_room_name()));
  for (const char* room : {".", "..", "a/b"}) {
    EXPECT_FALSE(check_room_name(room)) << room;
  }
}

TEST(Names, APersonCannotBeFollowedFromRoomToRoom) {
  EXPECT_EQ(person_for("a", "secret"), person_for("a", "secret"));
  EXPECT_NE(person_for("a", "secret"), person_for("b", "secret"));
  EXPECT_NE(person_for("a", "secret"), person_for("a", "other"));
}

}  // namespace
}  // namespace vskyconf
