#pragma once

#include <atomic>

#include "media/webrtc/capabilities.hpp"
#include "media/webrtc/session.hpp"
#include "media/webrtc/stun.hpp"

namespace vskyconf::webrtc {

/// Notes what a connection reports.
struct Notes : BrowserListener {
  void on_connected() override { ++connections; }
  void on_capture(Capture /*capture*/) override { ++frames; }
  void on_keyframe_wanted(FlowId /*flow*/) override {}
  void on_last_mile(LastMile /*figures*/) override {}
  void on_closed(std::string_view reason) override { closed = reason; }

  std::atomic<int> connections = 0;
  std::atomic<int> frames = 0;
  std::string closed;
};

inline Playout some_sound(Instant now) {
  const FrameInfo info{.flow = FlowId{1}, .codec = Codec::opus, .key = true};
  return {std::make_shared<Frame>(Frame{info, Bytes(40, 1)}), now, now};
}

/// The far end of a connection that carries sound both ways. The test moves its packets.
struct ScriptedBrowser : Carrier {
  static inline const std::vector<Slot> slots{{FlowId{1}}};

  std::string offer() { return negotiator.offer({offered_section(true, "0", {})}); }

  void accept(const std::string& answer) {
    agreement = *negotiator.accept(answer, slots);
    session.emplace(commons, *this, notes, agreement);
  }

  void check() { send(write_check(agreement.ice, agreement.remote.ice, prepare())); }

  void receive(Instant now, rtp::Space packet) {
    if (kind_of(packet) == PacketKind::stun) {
      replies += is_check_success(packet) ? 1 : 0;
    } else {
      session->receive(now, packet);
    }
  }

  void talk(Instant now) {
    session->play(now, some_sound(now));
    session->advance(now);
  }

  rtp::Space prepare() override { return buffer; }
  void send(std::size_t size) override { sent.emplace_back(buffer.data(), buffer.data() + size); }

  Commons commons{*Certificate::generate()};
  Negotiator negotiator{Negotiator::Role::client, commons.certificate.fingerprint(), {}};
  Agreement agreement;
  Notes notes;
  std::optional<Session> session;
  Bytes buffer = Bytes(2048);
  std::vector<Bytes> sent;
  int replies = 0;
};

}  // namespace vskyconf::webrtc
