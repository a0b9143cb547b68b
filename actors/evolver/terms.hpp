#pragma once

// How a surrogate turns its appraised options into offers downstream and wishes upstream.

#include "actors/evolver/candidates.hpp"
#include "actors/evolver/downstream.hpp"

namespace vskyconf {

/// The net worth of the best firm option, or `floor` if that is more.
double best_firm(const Options& options, double floor);

/// The same, among those that would survive if `current`'s relays lowered the flow.
double best_apart_from(const Options& options, const Option& current, double floor);

/// What can be had from this surrogate now, and what could be at a price. `current` may be null.
Offer make_offer(const Surroundings& around, const Options& options, const Option* current,
                 double worth_detached);

/// What each rate from `parent` would be worth beyond `baseline`, and by when.
std::vector<Wish> make_wishes(const Surroundings& around, const Downstream& downstream,
                              const Options& options, SurrogateId parent, double baseline);

}  // namespace vskyconf
