#pragma once

#include "actors/alarm.hpp"

namespace vskyconf {

/// The base of an actor with a typed `Interface` and an alarm on its node's clock.
template <class Interface>
class Role : public Interface::base {
 public:
  using Behavior = typename Interface::behavior_type;

  Role(caf::actor_config& config, ClockError clock) : Interface::base{config}, alarm{this, clock} {}

 protected:
  Alarm alarm;
};

/// Ends an actor, if there is one, once it has read what it was already sent.
void dismiss(const auto& actor) {
  if (actor) {
    caf::anon_send_exit(actor, caf::exit_reason::user_shutdown);
  }
}

/// A port that calls on its owner without keeping it alive, since the owner holds the actor.
template <class Owner, class Method>
auto while_alive(std::weak_ptr<Owner> owner, Method method) {
  return [owner = std::move(owner), method](auto&&... arguments) {
    if (const auto alive = owner.lock()) {
      std::invoke(method, *alive, std::forward<decltype(arguments)>(arguments)...);
    }
  };
}

}  // namespace vskyconf
