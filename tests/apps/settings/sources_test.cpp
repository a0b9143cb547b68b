#include "apps/settings/sources.hpp"

#include <gmock/gmock.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

namespace vskyconf {
namespace {

using testing::ElementsAre;
using testing::EndsWith;
using testing::HasSubstr;

class SettingsFile : public testing::Test {
 protected:
  ~SettingsFile() override { std::filesystem::remove(path_); }

  /// Reads the text as `node` would, and returns the error if there is one.
  std::string load(std::string_view text) {
    std::ofstream{path_, std::ios::binary} << text;
    const auto values = file_values(path_, commands_[0], commands_);
    const Result<> stored = values ? assign_all(commands_[0], *values) : values.error();
    return stored ? "" : stored.error().message;
  }

  int port_ = 0;
  std::string region_;
  std::string url_;
  std::vector<std::string> ladder_{"1"};
  std::vector<Command> commands_{
      {"node",
       "",
       {{"--port", "", &port_, false, {}, {{0, 65535}}},
        {"--region", "", &region_},
        {"--ladder-kbps", "", &ladder_}},
       {},
       true},
      {"gateway", "", {{"--port", "", &port_}, {"--public-url", "", &url_}}, {}, true}};
  std::string path_ = testing::TempDir() + std::to_string(getpid()) + ".toml";
};

TEST_F(SettingsFile, ACommandsOwnTableWinsAndOtherCommandsKeysAreLeftAlone) {
  EXPECT_EQ(load("port = 1\npublic_url = 'x'\nladder_kbps = [128, 256.0]\n"
                 "[node]\nport = 2\n[gateway]\nport = 3\n"),
            "");
  EXPECT_EQ(port_, 2);
  EXPECT_EQ(url_, "");
  EXPECT_THAT(ladder_, ElementsAre("128", "256"));
}

TEST_F(SettingsFile, ReadsWhatWindowsEditorsSave) {
  EXPECT_EQ(load("\xef\xbb\xbfregion = 'São Paulo'\r\nport = 8081.0\r\n"), "");
  EXPECT_EQ(region_, "São Paulo");
  EXPECT_EQ(port_, 8081);

  EXPECT_EQ(load({"\xff\xfep\0o\0r\0t\0=\0"
                  "7\0",
                  14}),
            "");
  EXPECT_EQ(port_, 7);
}

TEST_F(SettingsFile, EachFaultHasItsLine) {
  EXPECT_THAT(load("\nregoin = 'a'"),
              HasSubstr(".toml:2: unknown setting \"regoin\"; did you mean"));
  EXPECT_THAT(load("[gateway]\nregion = 'a'"), HasSubstr(".toml:2: unknown setting \"region\""));
  EXPECT_THAT(load("\n\nport = 80.5"),
              EndsWith(".toml:3: port must be a whole number from 0 to 65535, not \"80.5\""));
  EXPECT_THAT(load("port = [1, 2]"), EndsWith(".toml:1: port takes one value, not 2"));
  EXPECT_THAT(load("\nport = "), HasSubstr(".toml:2: "));
  EXPECT_THAT(load("\na.b.c.d.e.f.g.h.i.j.k.l.m.n.o.p.q = 1"),
              HasSubstr(".toml:2: a key has more"));
}

}  // namespace
}  // namespace vskyconf
