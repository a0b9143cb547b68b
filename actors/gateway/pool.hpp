#pragma once

#include <map>

#include "actors/cluster/protocol.hpp"

namespace vskyconf {

struct PooledNode {
  Registration registration;
  Survey survey;
  Instant heard{};
};

/// The gateway's nodes: their regions, free capacity and calls. It holds only what they keep
/// telling it, so a restart loses nothing.
class NodePool {
 public:
  static constexpr Duration registration_interval = 400ms;
  /// A node silent for this long is offered to nobody. A page waits longer for a frozen node, so
  /// when it looks for another that one is no longer on the list.
  static constexpr Duration silence_limit = 1500ms;

  /// Returns whether the node is new.
  bool enrol(Instant now, Registration registration);
  void update(NodeId node, Survey survey);
  /// Returns what it knew of the node.
  std::optional<NodeCard> remove(NodeId node);

  /// Every node, silent or not.
  std::vector<NodeCard> cards() const;
  /// By region, and within a region those with the most room first.
  std::vector<const PooledNode*> live(Instant now) const;

 private:
  std::map<NodeId, PooledNode> nodes_;
};

}  // namespace vskyconf
