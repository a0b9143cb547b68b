#include "actors/cluster/link_actor.hpp"

#include <caf/io/basp_broker.hpp>
#include <caf/io/middleman.hpp>

#include "actors/cluster/tls_scribe.hpp"
#include "media/support/clock.hpp"
#include "media/support/log.hpp"

namespace vskyconf {
namespace {

constexpr Duration link_tick = 100ms;
/// A refused connection costs next to nothing, and a restarted peer should be found at once.
constexpr Duration redial_pause = 200ms;
/// The dialler repeats its hello, so that the link mends itself if the other side loses track.
constexpr Duration hello_interval = 1s;

std::string rungs_of(const Ladder& ladder) {
  std::string text;
  for (const Kbps rung : ladder) {
    text += fmt::format("{}{}", text.empty() ? "" : ",", rung.value);
  }
  return text;
}

class Linker : public LinkActor::base {
 public:
  Linker(caf::actor_config& config, NodeId self, const Terms& terms, Handshaker* handshaker,
         LinkListener* listener)
      : LinkActor::base{config},
        self_{self},
        version_{terms.version},
        ladder_{rungs_of(terms.ladder)},
        handshaker_{*handshaker},
        listener_{*listener},
        broker_{system().middleman().named_broker<caf::io::basp_broker>(caf::atom("BASP"))} {}

  behavior_type make_behavior() override {
    set_down_handler([this](const caf::down_msg& down) { lose(down.source); });
    // Another version's messages must not end this actor, nor the errors that they cause there.
    set_default_handler(caf::drop);
    set_error_handler([](const caf::error&) {});
    send(this, caf::tick_atom::value);
    return {
        [this](HelloAtom, std::uint16_t version, std::uint32_t peer, const std::string& ladder) {
          greeted(NodeId{peer}, disagreement(version, ladder));
        },
        [this](const std::vector<char>& message) { deliver(message); },
        [this](KeepLink& keep) {
          dials_[keep.peer].where = std::move(keep.where);
          dial_due(steady_now());
        },
        [this](const ReleaseLink& release) { dials_.erase(release.peer); },
        [this](const LinkPost& post) {
          if (const auto peer = peers_.find(post.to); peer != peers_.end()) {
            send(peer->second, std::vector<char>(post.message.begin(), post.message.end()));
          }
        },
        [this](LinkDialled& dialled) { connected(dialled.peer, std::move(dialled.outcome)); },
        [this](LinkAccepted& accepted) { publish_on(std::move(accepted.stream)); },
        [this](caf::tick_atom) {
          const Instant now = steady_now();
          dial_due(now);
          listener_.on_tick(now);
          delayed_send(this, link_tick, caf::tick_atom::value);
        },
    };
  }

  void on_exit() override {
    dials_.clear();
    peers_.clear();
    contacts_.clear();
    broker_ = nullptr;
  }

 private:
  struct Dial {
    Endpoint where;
    /// Null while there is no connection.
    RemoteLinkActor remote;
    /// When to dial, or to say hello. Never while a dial is under way.
    Instant due{};
    std::string trouble;
  };

  void dial_due(Instant now) {
    for (auto& [peer, dial] : dials_) {
      if (dial.due > now) {
        continue;
      }
      if (dial.remote) {
        say_hello(dial.remote);
        dial.due = now + hello_interval;
        continue;
      }
      dial.due = Instant::max();
      handshaker_.dial(dial.where, process_name(peer),
                       [actor = LinkActor{this}, peer = peer](DialOutcome outcome) {
                         caf::anon_send(actor, LinkDialled{peer, std::move(outcome)});
                       });
    }
  }

  void connected(NodeId peer, DialOutcome outcome) {
    if (const auto* failure = std::get_if<DialFailure>(&outcome)) {
      retry(peer, *failure);
      return;
    }
    auto scribe = make_tls_scribe(system(), std::get<0>(std::move(outcome)));
    if (!scribe) {
      retry(peer, {"this process is out of descriptors"});
      return;
    }
    request(broker_, caf::infinite, caf::connect_atom::value, std::move(scribe), std::uint16_t{})
        .then(
            [this, peer](const caf::node_id&, caf::strong_actor_ptr& remote,
                         const std::set<std::string>&) {
              if (const auto dial = dials_.find(peer); dial != dials_.end() && remote) {
                dial->second.remote = caf::actor_cast<RemoteLinkActor>(std::move(remote));
                dial->second.due = {};
                monitor(dial->second.remote);
                dial_due(steady_now());
              } else {
                retry(peer, {"it is shutting down"});
              }
            },
            [this, peer](const caf::error&) { retry(peer, {"it hung up after the handshake"}); });
  }

  void publish_on(std::shared_ptr<TlsStream> stream) {
    if (auto scribe = make_tls_scribe(system(), std::move(stream))) {
      caf::anon_send(broker_, caf::publish_atom::value, std::move(scribe), handshaker_.port(),
                     caf::strong_actor_ptr{ctrl()}, std::set<std::string>{});
    }
  }

  void retry(NodeId peer, const DialFailure& failure) {
    if (const auto dial = dials_.find(peer); dial != dials_.end()) {
      dial->second.due = steady_now() + redial_pause;
      report(peer, dial->second, failure);
    }
  }

  void report(NodeId peer, Dial& dial, const DialFailure& failure) {
    if (std::exchange(dial.trouble, failure.reason) != failure.reason) {
      listener_.on_trouble(peer, failure);
    }
  }

  void say_hello(const RemoteLinkActor& remote) {
    send(remote, HelloAtom::value, version_, number(self_), ladder_);
  }

  /// Empty if there is none.
  std::string disagreement(std::uint16_t version, const std::string& ladder) const {
    if (version != version_) {
      return fmt::format(
          "it speaks protocol version {} and this process speaks {}; run the same release on both",
          version, version_);
    }
    if (ladder != ladder_) {
      return fmt::format(
          "its ladder is {} kbit/s and this process's is {}; give both the same --ladder-kbps",
          ladder, ladder_);
    }
    return {};
  }

  void greeted(NodeId peer, const std::string& objection) {
    const auto remote = caf::actor_cast<RemoteLinkActor>(current_sender());
    const auto dial = dials_.find(peer);
    if (!remote || contacts_.contains(remote.address())) {
      return;
    }
    contacts_[remote.address()] = objection.empty() ? std::optional{peer} : std::nullopt;
    if (dial == dials_.end()) {
      // Even one who is refused gets an answer, from which it can tell why.
      monitor(remote);
      say_hello(remote);
    }

    if (objection.empty()) {
      if (dial != dials_.end()) {
        dial->second.trouble.clear();
      }
      peers_[peer] = remote;
      listener_.on_up(peer);
    } else if (dial != dials_.end()) {
      report(peer, dial->second, {objection, true});
    } else {
      log::warn("refused {}: {}", process_name(peer), objection);
    }
  }

  void deliver(const std::vector<char>& message) {
    const auto contact = contacts_.find(caf::actor_cast<caf::actor_addr>(current_sender()));
    if (const auto peer = contact == contacts_.end() ? std::nullopt : contact->second) {
      const auto* bytes = reinterpret_cast<const std::uint8_t*>(message.data());
      listener_.on_message(*peer, {bytes, message.size()});
    }
  }

  void lose(const caf::actor_addr& remote) {
    for (auto& [peer, dial] : dials_) {
      if (dial.remote && dial.remote.address() == remote) {
        dial.remote = nullptr;
        dial.due = {};
      }
    }
    contacts_.erase(remote);
    const auto lost =
        std::ranges::find(peers_, remote, [](const auto& peer) { return peer.second.address(); });
    if (lost != peers_.end()) {
      listener_.on_down(peers_.extract(lost).key());
    }
  }

  NodeId self_;
  std::uint16_t version_;
  std::string ladder_;
  Handshaker& handshaker_;
  LinkListener& listener_;
  caf::actor broker_;
  std::map<NodeId, Dial> dials_;
  /// The links that are up.
  std::map<NodeId, RemoteLinkActor> peers_;
  /// Everyone who has said hello, with no id if they were refused.
  std::map<caf::actor_addr, std::optional<NodeId>> contacts_;
};

}  // namespace

LinkActor spawn_link_actor(caf::actor_system& system, NodeId self, const Terms& terms,
                           Handshaker& handshaker, LinkListener& listener) {
  return system.spawn<Linker>(self, terms, &handshaker, &listener);
}

}  // namespace vskyconf
