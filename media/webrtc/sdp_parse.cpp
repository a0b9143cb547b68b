#include <fmt/core.h>

#include <charconv>

#include "media/webrtc/sdp.hpp"

namespace vskyconf::sdp {
namespace {

/// No list in a real description comes near this; it keeps the searches of them short.
constexpr std::size_t longest_list = 128;

/// Takes what comes before `separator` from the front of `text`, without the spaces around it.
std::string_view take(std::string_view& text, char separator = ' ') {
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  const std::string_view word = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(word.size() + 1, text.size()));
  return word.substr(0, word.find_last_not_of(" \r") + 1);
}

template <class Number>
bool read_number(std::string_view text, Number& value) {
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  return error == std::errc{} && end == text.end();
}

bool same_letters(std::string_view one, std::string_view other) {
  return std::ranges::equal(one, other, [](unsigned char a, unsigned char b) {
    return std::tolower(a) == std::tolower(b);
  });
}

std::optional<Direction> direction_named(std::string_view name) {
  if (name != "sendrecv" && name != "sendonly" && name != "recvonly" && name != "inactive") {
    return std::nullopt;
  }
  return Direction{name.starts_with("send"), name.find("recv") != std::string_view::npos};
}

template <class Item>
void add_bounded(std::vector<Item>& list, Item item) {
  if (list.size() < longest_list) {
    list.push_back(std::move(item));
  }
}

/// Each method reads one line's value, and returns whether it was well formed.
class DescriptionReader {
 public:
  bool media(std::string_view value) {
    Section section = defaults_;
    section.kind = take(value);
    std::string_view ports = take(value);
    std::uint16_t port = 0;
    const bool has_port = read_number(take(ports, '/'), port);
    section.rejected = port == 0;
    section.protocol = take(value);
    section.first_format = take(value);
    for (std::string_view word = section.first_format; !word.empty(); word = take(value)) {
      if (std::uint8_t type = 0; read_number(word, type) && type < 128) {
        add_bounded(section.formats, {type});
      }
    }
    const bool complete = has_port && !section.first_format.empty();
    result_.sections.push_back(std::move(section));
    transports_.emplace_back();
    return complete;
  }

  bool attribute(std::string_view value) {
    const std::string_view name = take(value, ':');
    Section& section = result_.sections.empty() ? defaults_ : result_.sections.back();
    if (const auto direction = direction_named(name)) {
      section.direction = *direction;
    } else if (name == "mid") {
      section.mid = take(value);
    } else if (name == "msid") {
      section.stream = take(value);
    } else if (name == "bundle-only") {
      section.rejected = false;
    } else if (name == "rtcp-mux") {
      section.rtcp_mux = true;
    } else if (name == "rtcp-rsize") {
      section.reduced_rtcp = true;
    } else if (name == "rtpmap" || name == "fmtp" || name == "rtcp-fb") {
      format_attribute(section, name, value);
    } else if (name == "extmap") {
      return extension(section, value);
    } else if (name == "ssrc") {
      return source(section, value);
    } else if (name == "ssrc-group") {
      return source_group(section, value);
    } else {
      transport_attribute(name, value);
    }
    return true;
  }

  std::size_t sections() const { return result_.sections.size(); }

  /// A bundle uses the transport of its first section, over what the session gives.
  Description finish() {
    std::size_t chosen = 0;
    for (std::size_t i = sections(); i > 0; --i) {
      const bool usable = !result_.sections[i - 1].rejected && !transports_[i].ice.ufrag.empty();
      chosen = usable || (chosen == 0 && i == 1) ? i : chosen;
    }
    Transport& transport = result_.transport;
    transport = transports_[chosen];
    const Transport& session = transports_.front();
    const auto inherit = [](std::string& own, const std::string& shared) {
      own = own.empty() ? shared : own;
    };
    inherit(transport.ice.ufrag, session.ice.ufrag);
    inherit(transport.ice.password, session.ice.password);
    inherit(transport.fingerprint, session.fingerprint);
    inherit(transport.setup, session.setup);
    return std::move(result_);
  }

 private:
  static void format_attribute(Section& section, std::string_view name, std::string_view value) {
    const std::string_view subject = take(value);
    const std::string text{take(value, '\n')};
    std::uint8_t type = 0;
    const bool numbered = read_number(subject, type);
    for (Format& format : section.formats) {
      if (numbered ? format.type != type : subject != "*") {
        continue;
      }
      if (name == "rtcp-fb") {
        add_bounded(format.feedback, text);
      } else {
        (name == "rtpmap" ? format.encoding : format.parameters) = text;
      }
    }
  }

  static bool extension(Section& section, std::string_view value) {
    std::string_view head = take(value);
    Extension extension{.uri = std::string{take(value)}};
    const bool numbered = read_number(take(head, '/'), extension.id);
    extension.direction = direction_named(head).value_or(Direction{});
    add_bounded(section.extensions, std::move(extension));
    return numbered;
  }

  static bool source(Section& section, std::string_view value) {
    std::uint32_t ssrc = 0;
    const bool numbered = read_number(take(value), ssrc);
    section.sources.media = section.sources.media == 0 ? ssrc : section.sources.media;
    if (take(value, ':') == "msid" && std::ranges::count(section.source_tracks, value) == 0) {
      add_bounded(section.source_tracks, std::string{value});
    }
    return numbered;
  }

  static bool source_group(Section& section, std::string_view value) {
    if (take(value) != "FID" || section.sources.rtx != 0) {
      return true;
    }
    return read_number(take(value), section.sources.media) &&
           read_number(take(value), section.sources.rtx);
  }

  void transport_attribute(std::string_view name, std::string_view value) {
    Transport& transport = transports_.back();
    if (name == "ice-ufrag") {
      transport.ice.ufrag = value;
    } else if (name == "ice-pwd") {
      transport.ice.password = value;
    } else if (name == "fingerprint" && transport.fingerprint.empty()) {
      transport.fingerprint = value;
    } else if (name == "setup") {
      transport.setup = value;
    } else if (name == "ice-lite") {
      result_.ice_lite = true;
    } else if (name == "candidate") {
      candidate(transport, value);
    } else if (name == "group" && take(value) == "BUNDLE" && result_.bundle.empty()) {
      while (!value.empty() && result_.bundle.size() < max_sections) {
        result_.bundle.emplace_back(take(value));
      }
    }
  }

  static void candidate(Transport& transport, std::string_view value) {
    take(value);  // foundation
    take(value);  // component
    Candidate candidate{.tcp = same_letters(take(value), "tcp")};
    take(value);  // priority
    candidate.host = take(value);
    if (read_number(take(value), candidate.port)) {
      add_bounded(transport.candidates, std::move(candidate));
    }
  }

  Description result_;
  /// What the session says for every section.
  Section defaults_;
  /// The session's, then each section's.
  std::vector<Transport> transports_{1};
};

bool read_line(DescriptionReader& reader, std::string_view line) {
  const bool printable = std::ranges::none_of(
      line, [](unsigned char letter) { return letter < ' ' && letter != '\t'; });
  if (!printable || line.size() < 2 || line[1] != '=') {
    return false;
  }
  if (line[0] == 'm') {
    return reader.media(line.substr(2));
  }
  return line[0] != 'a' || reader.attribute(line.substr(2));
}

}  // namespace

bool Format::is(std::string_view name) const {
  std::string_view rest = encoding;
  return same_letters(take(rest, '/'), name);
}

std::string_view Format::parameter(std::string_view name) const {
  for (std::string_view rest = parameters; !rest.empty();) {
    std::string_view entry = take(rest, ';');
    if (same_letters(take(entry, '='), name)) {
      return entry;
    }
  }
  return {};
}

bool Format::takes(std::string_view kind_of_feedback) const {
  return std::ranges::find(feedback, kind_of_feedback) != feedback.end();
}

Result<Description> parse(std::string_view text) {
  constexpr std::size_t longest_line = 8192;
  if (take(text, '\n') != "v=0") {
    return Error{"this is not SDP: it does not start with v=0"};
  }
  DescriptionReader reader;
  for (int number = 2; !text.empty(); ++number) {
    const std::string_view line = take(text, '\n');
    if (line.size() > longest_line || (!line.empty() && !read_line(reader, line))) {
      return Error{fmt::format("line {} of the SDP is malformed", number)};
    }
    if (reader.sections() > max_sections) {
      return Error{fmt::format("the SDP has more than {} media sections", max_sections)};
    }
  }
  return reader.finish();
}

}  // namespace vskyconf::sdp
