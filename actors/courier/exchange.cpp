#include "actors/courier/exchange.hpp"

#include <algorithm>
#include <utility>

#include "media/overlay/damping.hpp"

namespace vskyconf {
namespace {

/// A link that neither end has a use for is closed after this long.
constexpr Duration link_linger = 2s;
constexpr std::size_t most_links = 4096;
/// Ceilings and the calls' loads are looked at once in this many beats.
constexpr std::uint64_t beats_per_review = 10;

bool lately(Instant now, std::optional<Instant> time) {
  return time && now - *time < link_linger;
}

}  // namespace

Exchange::Exchange(std::size_t piece_bytes, std::function<Ceilings(NodeId)> ceilings)
    : piece_bytes_{piece_bytes}, ceilings_{std::move(ceilings)} {}

Exchange::Entry* Exchange::open(Instant now, NodeId node, bool wanted) {
  auto found = links_.find(node);
  if (found == links_.end()) {
    if (links_.size() >= most_links) {
      return nullptr;
    }
    if (links_.empty()) {
      next_beat_ = now + ping_interval;
    }
    const Ceilings ceilings = ceilings_(node);
    found = links_.emplace(node, Entry{Link{now, piece_bytes_, ceilings}, ceilings}).first;
    found->second.link.beat(now, wanted);
  }
  if (wanted) {
    found->second.used = now;
  }
  return &found->second;
}

void Exchange::name(Instant now, CallId call, const std::vector<NodeId>& nodes) {
  std::vector<NodeId> sorted = nodes;
  std::ranges::sort(sorted);
  for (auto& [node, entry] : links_) {
    if (!std::ranges::binary_search(sorted, node)) {
      std::erase_if(entry.uses, [&](const Use& use) { return use.call == call; });
    }
  }
  for (const NodeId node : sorted) {
    Entry* entry = open(now, node, true);
    if (entry != nullptr && std::ranges::count(entry->uses, call, &Use::call) == 0) {
      entry->uses.push_back({call});
      report(node, *entry);
      collect(node, *entry);
    }
  }
}

void Exchange::send(Instant now, NodeId to, Parcel parcel, Instant deadline) {
  if (Entry* entry = open(now, to, true)) {
    entry->link.send(now, std::move(parcel), deadline);
    collect(to, *entry);
  }
}

void Exchange::receive(Instant now, const std::vector<Addressed>& datagrams) {
  for (auto each = datagrams.begin(); each != datagrams.end();) {
    const NodeId from = each->node;
    const auto* ping = std::get_if<Feedback>(&each->datagram->body);
    // A mere answer must not open a link again, or two nodes would answer each other for ever.
    const bool is_answer = ping != nullptr && !ping->wanted;
    Entry* entry = is_answer && !links_.contains(from) ? nullptr : open(now, from, false);
    if (entry == nullptr) {
      ++each;
      continue;
    }
    for (; each != datagrams.end() && each->node == from; ++each) {
      entry->link.receive(now, each->datagram);
    }
    collect(from, *entry);
  }
}

void Exchange::tick(Instant now) {
  if (!links_.empty() && now >= next_beat_) {
    beat(now);
  }
  while (!timers_.empty() && timers_.top().first <= now) {
    const auto [due, node] = timers_.top();
    timers_.pop();
    if (const auto found = links_.find(node); found != links_.end() && found->second.armed == due) {
      found->second.armed.reset();
      found->second.link.tick(now);
      collect(node, found->second);
    }
  }
}

void Exchange::beat(Instant now) {
  const bool stalled = now - next_beat_ > ping_interval;
  next_beat_ = (stalled ? now : next_beat_) + ping_interval;
  const bool review_due = ++beats_ % beats_per_review == 0;
  for (auto each = links_.begin(); each != links_.end();) {
    auto& [node, entry] = *each;
    entry.used = entry.uses.empty() ? entry.used : now;
    const bool wanted = lately(now, entry.used);
    if (!wanted && !lately(now, entry.link.last_wanted())) {
      each = links_.erase(each);
      continue;
    }
    if (stalled) {
      entry.link.excuse_silence(now);
    }
    if (review_due) {
      review(node, entry);
    }
    entry.link.beat(now, wanted);
    collect(node, entry);
    ++each;
  }
}

void Exchange::review(NodeId node, Entry& entry) {
  entry.ceilings = ceilings_(node);
  entry.link.set_ceilings(entry.ceilings);
  for (Use& use : entry.uses) {
    for (Load* load : {&use.in, &use.out}) {
      const Kbps rate = Kbps::of(std::exchange(load->bytes, 0), beats_per_review * ping_interval);
      load->rate = (load->rate + rate) * 0.5;
    }
  }
}

std::optional<Instant> Exchange::next_due() const {
  if (links_.empty()) {
    return std::nullopt;
  }
  return timers_.empty() ? next_beat_ : std::min(next_beat_, timers_.top().first);
}

/// Takes over what a link has produced, and arms its timer.
void Exchange::collect(NodeId node, Entry& entry) {
  Link& link = entry.link;
  for (DatagramPtr& datagram : link.outgoing()) {
    if (const auto* piece = std::get_if<Piece>(&datagram->body); piece && piece->index == 0) {
      count(entry, *piece->shipment, &Use::out);
    }
    output_.datagrams.push_back({node, std::move(datagram)});
  }
  link.outgoing().clear();
  for (auto& shipment : link.arrived()) {
    count(entry, *shipment, &Use::in);
    output_.arrived.emplace_back(node, std::move(shipment));
  }
  link.arrived().clear();
  if (link.take_news()) {
    report(node, entry);
  }
  if (const auto due = link.next_due(); due && (!entry.armed || *due < *entry.armed)) {
    entry.armed = due;
    timers_.emplace(*due, node);
  }
}

void Exchange::count(Entry& entry, const Shipment& shipment, Load Use::*direction) {
  const Parcel& parcel = shipment.parcel;
  if (shipment.repeats > 0 || parcel.frame->is_audio()) {
    return;
  }
  if (const auto use = std::ranges::find(entry.uses, parcel.call, &Use::call);
      use != entry.uses.end()) {
    ((*use).*direction).bytes += parcel.frame->size;
  }
}

void Exchange::report(NodeId node, Entry& entry) {
  const LinkState measured = entry.link.state();
  Kbps all_in{};
  Kbps all_out{};
  for (const Use& use : entry.uses) {
    all_in += use.in.rate;
    all_out += use.out.rate;
  }
  const int calls = static_cast<int>(entry.uses.size());
  for (Use& use : entry.uses) {
    // The first figures are taken as they are, however small.
    const bool fresh = use.told.node != node || use.told.measured != measured.measured;
    const LinkState& basis = fresh ? measured : use.told;
    const LinkState state{
        node, measured.measured,
        damped(basis.in, measured.in, entry.ceilings.in, {all_in - use.in.rate, calls}),
        damped(basis.out, measured.out, entry.ceilings.out, {all_out - use.out.rate, calls})};
    if (fresh || state != use.told) {
      use.told = state;
      std::vector<LinkState>& states = output_.reports[use.call];
      std::erase_if(states, [&](const LinkState& older) { return older.node == node; });
      states.push_back(state);
    }
  }
}

}  // namespace vskyconf
