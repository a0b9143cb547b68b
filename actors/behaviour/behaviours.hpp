#pragma once

// Public API: the behaviours and the routing policy that a program adds to its calls.

#include <caf/actor.hpp>
#include <caf/actor_system.hpp>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace vskyconf {

class RoutePolicy;

/// Where a behaviour runs, and which frames it is fed. It always gets rosters, peers and routes.
struct Subscription {
  /// One for each call, in the host's surrogate, and a new one when the host changes.
  bool per_call = false;
  /// What the surrogate's person sends, untouched.
  bool own_frames = false;
  /// What the surrogate's person receives, at the rates that their tiles need.
  bool received_frames = false;
  /// Decode the video of those frames.
  bool pictures = false;
};

class Behaviours {
 public:
  struct Entry {
    std::string name;
    Subscription subscription;
    std::function<caf::actor(caf::actor_system&, bool own_thread)> spawn;
  };

  /// Adds a subclass of `Behaviour`, which is made as `T(config, arguments...)`. Its `name` finds
  /// its twins on other nodes, and must be unique.
  template <class T, class... Arguments>
  Behaviours& add(std::string name, Subscription subscription, Arguments... arguments) {
    const auto spawn = [arguments...](caf::actor_system& system, bool own_thread) -> caf::actor {
      return own_thread ? system.spawn<T, caf::detached>(arguments...)
                        : system.spawn<T>(arguments...);
    };
    entries_.push_back({std::move(name), subscription, spawn});
    return *this;
  }

  /// Replaces the utility function or the choice of parent in every call.
  Behaviours& route_by(std::shared_ptr<const RoutePolicy> policy) {
    policy_ = std::move(policy);
    return *this;
  }

  const std::vector<Entry>& entries() const { return entries_; }
  const std::shared_ptr<const RoutePolicy>& policy() const { return policy_; }

 private:
  std::vector<Entry> entries_;
  std::shared_ptr<const RoutePolicy> policy_;
};

}  // namespace vskyconf
