#pragma once

#include <memory>
#include <string>
#include <vector>

#include "messages/ids.hpp"
#include "messages/units.hpp"

namespace vskyconf {

/// What the others in a call know about a person.
struct Profile {
  /// Outlives a surrogate: a newcomer with the same `person` takes the old one's place.
  std::string person;
  std::string name;
  bool muted = false;
  bool camera_off = false;
  bool sharing_screen = false;
  /// False for a player, which has no flow and no tile.
  bool sends = true;
  /// False for a broadcaster, which receives nothing.
  bool watches = true;
  /// Made the room, and may remove people from it.
  bool owner = false;
  /// This person's node records what they send.
  bool recorded = false;

  bool operator==(const Profile&) const = default;
  void fields(auto& each) {
    each(person, name, muted, camera_off, sharing_screen, sends, watches, owner, recorded);
  }
};

struct Member {
  Address address;
  std::string region;
  Profile profile;

  SurrogateId id() const { return address.surrogate; }
  bool operator==(const Member&) const = default;
  void fields(auto& each) { each(address, region, profile); }
};

/// Who is in a call, as its host last said.
struct Roster {
  /// Rises with each new host.
  std::uint32_t term = 0;
  /// Rises with each change within a term.
  std::uint32_t version = 0;
  SurrogateId host{};
  /// Longest-standing first, which is also the order of succession.
  std::vector<Member> members;
  /// People whom the owner put out. They are not let back in.
  std::vector<std::string> removed;

  const Member* find(SurrogateId id) const {
    for (const Member& member : members) {
      if (member.id() == id) {
        return &member;
      }
    }
    return nullptr;
  }

  bool newer_than(const Roster& other) const {
    return term != other.term ? term > other.term : version > other.version;
  }

  void fields(auto& each) { each(term, version, host, members, removed); }
};

using RosterPtr = std::shared_ptr<const Roster>;

}  // namespace vskyconf
