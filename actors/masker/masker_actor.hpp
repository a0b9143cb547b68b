#pragma once

#include "actors/call_clock.hpp"
#include "actors/interfaces.hpp"
#include "actors/node/observer.hpp"
#include "actors/node/settings.hpp"
#include "actors/surrogate/phone.hpp"

namespace vskyconf {

struct MaskerPorts {
  std::shared_ptr<const CallClock> clock;
  std::shared_ptr<Phone> phone;
  RouterActor router;
  SessionActor session;
  /// Each frame as it enters the buffer.
  std::function<void(const FramePtr&, const Buffered&)> buffered;
};

/// Starts a surrogate's jitter masker.
MaskerActor spawn_masker(caf::actor_system& system, const NodeSettings& settings, SurrogateId self,
                         MaskerPorts ports);

}  // namespace vskyconf
