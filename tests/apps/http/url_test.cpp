#include "apps/http/url.hpp"

#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

namespace vskyconf::http {
namespace {

TEST(Url, OriginsAreWrittenAsBrowsersWriteThem) {
  EXPECT_EQ(parse_url("HTTPS://Call.Example.org:443/")->origin(), "https://call.example.org");
  EXPECT_EQ(parse_url("ws://127.0.0.1:8081/ws")->origin(), "http://127.0.0.1:8081");
  EXPECT_EQ(parse_url("wss://[::1]:80")->origin(), "https://[::1]:80");
}

TEST(Url, KeepsTheTargetAndTheFragmentApart) {
  const auto url = parse_url("http://localhost?name=ana#t=a.b.c");
  ASSERT_TRUE(url);
  EXPECT_EQ(url->target, "/?name=ana");
  EXPECT_EQ(url->fragment, "t=a.b.c");
}

TEST(Url, RefusesWhatCouldBeReadTwoWays) {
  for (const char* text :
       {"", "null", "example.org", "ftp://example.org", "http://", "http:#//a",
        "http://localhost@example.org", "http://a:65536", "http://a:", "http://[::1",
        "http://[localhost]", "http://a/ b", "http://a/\r\nHost: b"}) {
    EXPECT_FALSE(parse_url(text)) << text;
  }
}

TEST(Url, LoopbackIsToldFromNamesThatLookLikeIt) {
  for (const char* host : {"localhost", "127.0.0.1", "127.9.9.9", "::1", "::ffff:127.0.0.1"}) {
    EXPECT_TRUE(is_loopback(host)) << host;
  }
  for (const char* host : {"127.0.0.1.example.org", "localhost.example.org", "0.0.0.0", "::", ""}) {
    EXPECT_FALSE(is_loopback(host)) << host;
  }
}

TEST(Url, ReadsPathsAndQueries) {
  EXPECT_THAT(path_segments("/r//caf%C3%A9/%2F%4?x=/y"), testing::ElementsAre("r", "café", "/%4"));
  EXPECT_EQ(query_value("/whip/a?surname=x&name=Main+st%61ge", "name"), "Main stage");
  EXPECT_EQ(query_value("/name=x", "name"), "");
}

RC_GTEST_PROP(Url, AnyBytesSurviveAsOneSegment, (const std::string& bytes)) {
  RC_PRE(!bytes.empty());
  RC_ASSERT(path_segments("/" + percent_encoded(bytes)) == std::vector{bytes});
}

}  // namespace
}  // namespace vskyconf::http
