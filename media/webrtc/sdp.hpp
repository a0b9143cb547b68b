#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "media/rtp/track.hpp"
#include "messages/result.hpp"

/// The part of SDP that WebRTC uses (RFC 8829), as plain data.
namespace vskyconf::sdp {

struct IceCredentials {
  std::string ufrag;
  std::string password;

  bool operator==(const IceCredentials&) const = default;
};

struct Candidate {
  std::string host;
  std::uint16_t port = 0;
  bool tcp = false;
};

/// What all bundled sections share.
struct Transport {
  IceCredentials ice;
  /// Such as `sha-256 0A:1B:…`.
  std::string fingerprint;
  /// `active`, `passive` or `actpass`.
  std::string setup;
  std::vector<Candidate> candidates;
};

/// From the point of view of the description's author.
struct Direction {
  bool sends = true;
  bool receives = true;

  Direction reversed() const { return {receives, sends}; }
  bool operator==(const Direction&) const = default;
};

struct Format {
  std::uint8_t type = 0;
  /// Such as `opus/48000/2`.
  std::string encoding;
  /// Such as `minptime=10;useinbandfec=1`.
  std::string parameters;
  std::vector<std::string> feedback;

  /// Whether the encoding starts with `name`, in any case.
  bool is(std::string_view name) const;
  /// Empty if it is not given.
  std::string_view parameter(std::string_view name) const;
  bool takes(std::string_view kind_of_feedback) const;
};

struct Extension {
  int id = 0;
  std::string uri;
  Direction direction;
};

struct Section {
  /// `audio`, `video`, `application` or the like.
  std::string kind;
  std::string protocol = "UDP/TLS/RTP/SAVPF";
  /// The first format on the `m=` line, which a rejection has to repeat.
  std::string first_format;
  bool rejected = false;
  std::string mid;
  Direction direction;
  bool rtcp_mux = false;
  bool reduced_rtcp = false;
  /// In order of preference.
  std::vector<Format> formats;
  std::vector<Extension> extensions;
  /// The first that are named.
  rtp::Sources sources;
  /// From `a=msid`. A browser keeps the tracks of one stream in step.
  std::string stream;
  /// The distinct `msid` values of its sources.
  std::vector<std::string> source_tracks;
};

struct Description {
  std::uint64_t session = 0;
  std::uint64_t version = 0;
  bool ice_lite = false;
  /// The mids that share one transport.
  std::vector<std::string> bundle;
  Transport transport;
  std::vector<Section> sections;
};

/// A pair of sections for each of 255 others, and a pair of one's own.
inline constexpr std::size_t max_sections = 512;

/// Checks the syntax alone. An error names the line.
Result<Description> parse(std::string_view text);
std::string write(const Description& description);

}  // namespace vskyconf::sdp
