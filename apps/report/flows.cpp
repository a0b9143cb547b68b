#include "apps/report/flows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

namespace vskyconf {
namespace {

/// Draws the edges below `parent`, and takes them out of `left`.
void draw_branches(const std::string& parent, const std::string& indent,
                   std::vector<FlowEdge>& left, std::string& text) {
  const auto from_parent = [&](const FlowEdge& edge) { return edge.from == parent; };
  std::vector<FlowEdge> branches;
  std::ranges::copy_if(left, std::back_inserter(branches), from_parent);
  std::erase_if(left, from_parent);
  for (const FlowEdge& edge : branches) {
    const bool last = &edge == &branches.back();
    text += fmt::format("{}{} {}  {} kbps\n", indent, last ? "└─" : "├─", edge.to, edge.rate.value);
    draw_branches(edge.to, indent + (last ? "   " : "│  "), left, text);
  }
}

}  // namespace

nlohmann::json flows_json(const std::vector<FlowTree>& flows) {
  auto list = nlohmann::json::array();
  for (const FlowTree& flow : flows) {
    auto edges = nlohmann::json::array();
    for (const FlowEdge& edge : flow.edges) {
      edges.push_back({{"from", edge.from}, {"to", edge.to}, {"kbps", edge.rate.value}});
    }
    list.push_back({{"source", flow.source}, {"edges", std::move(edges)}});
  }
  return list;
}

std::string flows_text(const std::vector<FlowTree>& flows) {
  std::string text;
  for (const FlowTree& flow : flows) {
    text += fmt::format("{}{}\n", flow.source, flow.edges.empty() ? "  (reaches nobody)" : "");
    std::vector<FlowEdge> left = flow.edges;
    draw_branches(flow.source, "", left, text);
    for (const FlowEdge& edge : left) {
      text += fmt::format("   {} from {}, which has no route\n", edge.to, edge.from);
    }
  }
  return text;
}

}  // namespace vskyconf
