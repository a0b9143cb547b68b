#include "apps/report/report_page.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "apps/report/call_report.hpp"
#include "apps/report/markup.hpp"
#include "apps/report/plot.hpp"
#include "apps/report/region_map.hpp"

namespace vskyconf {
namespace {

/// As in the paper. More curves than this hide each other.
constexpr std::size_t most_flows_plotted = 3;

constexpr std::string_view report_style = R"(
:root { color-scheme: light dark; --ink: #1c2330; --soft: #586274; --page: #f4f6f9; --card: #fff;
  --line: #dde2ea; --land: #eaf0f7 }
@media (prefers-color-scheme: dark) { :root { --ink: #e8ecf3; --soft: #a2acbd; --page: #12161d;
  --card: #1b212b; --line: #333c4b; --land: #262f3d } }
.c0 { color: #2b7de0 } .c1 { color: #e07314 } .c2 { color: #169c78 } .c3 { color: #b765c9 }
body { font: 16px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--page);
  max-width: 78rem; margin: auto; padding: 1rem; overflow-wrap: anywhere }
h1, h3, p, figure, dl, dd { margin: 0 } h2 { margin: 2rem 0 .2rem } h3 { font-size: 1rem }
p, dt { color: var(--soft) } figure p, dt, .legend { font-size: .85rem }
dl, .cards { display: grid; gap: .8rem; margin-top: .8rem }
dl { grid-template-columns: repeat(auto-fit, minmax(9.5rem, 1fr)) }
dd { font-size: 1.4rem; font-weight: 600 }
.cards { grid-template-columns: repeat(auto-fill, minmax(min(22rem, 100%), 1fr)) }
figure, dl div, .table { background: var(--card); border: 1px solid var(--line);
  border-radius: .6rem; padding: .8rem }
figure > svg { display: block; width: 100%; max-height: 26rem; margin-top: .4rem }
.parts { position: absolute; width: 0; height: 0 }
text { font-size: 13px; fill: var(--soft) } .mid { text-anchor: middle } .end { text-anchor: end }
.grid { stroke: var(--line) }
.curve { stroke: currentColor; fill: currentColor; stroke-linejoin: round }
.curve polyline { fill: none; stroke-width: 1.8 } .curve polygon { stroke: none; opacity: .16 }
.baseline polyline { stroke-dasharray: 4 3; stroke-width: 1.3 } .baseline circle { fill: none }
.legend { display: flex; flex-wrap: wrap; gap: .1rem 1rem; list-style: none; padding: 0;
  margin: .3rem 0 0 }
.legend svg { width: 20px; margin-right: .35rem }
.region { fill: var(--land) } .person { fill: var(--ink) }
.source { fill: var(--card); stroke: var(--ink); stroke-width: 2 }
.edge { fill: none; stroke: currentColor; stroke-linecap: round; stroke-linejoin: round }
.name, .place { font-size: 15px; paint-order: stroke; stroke-width: 3px; stroke: var(--card) }
.name { fill: var(--ink); stroke: var(--land) }
.table { overflow-x: auto; margin-top: .8rem }
table { border-collapse: collapse; width: 100%; white-space: nowrap;
  font-variant-numeric: tabular-nums }
th, td { padding: .25rem .6rem; text-align: right } tr > :nth-child(-n+2) { text-align: left }
td { border-top: 1px solid var(--line) }
)";

/// Indexes into a report's history: the flows of which the first user asks most.
std::vector<std::size_t> flows_to_plot(const Scenario& scenario) {
  std::vector<std::size_t> flows(scenario.users.size() - 1);
  std::iota(flows.begin(), flows.end(), 0);
  std::ranges::stable_sort(flows, std::greater{},
                           [&](std::size_t flow) { return scenario.want(flow + 1, 0); });
  flows.resize(std::min(flows.size(), most_flows_plotted));
  return flows;
}

std::string plots_html(const ReportPage& page) {
  const std::vector<std::size_t> flows = flows_to_plot(page.scenario);
  const auto curves = [&](Series FlowHistory::*series, const CallReport* baseline = nullptr) {
    std::vector<Curve> drawn;
    for (std::size_t colour = 0; colour < flows.size(); ++colour) {
      const FlowHistory& flow = page.call.history[flows[colour]];
      drawn.push_back({flow.source, flow.*series, colour});
      if (baseline != nullptr) {
        const Series& other = baseline->history[flows[colour]].*series;
        drawn.push_back({flow.source + " by unicast", other, colour, true});
      }
    }
    return drawn;
  };
  using enum Plot::Style;
  const std::vector<Plot> plots{
      {"Flow rates", "The video that the phone shows.", "kbps", lines,
       curves(&FlowHistory::rate_kbps)},
      {"Buffer load", "Frames that wait in the surrogate's jitter buffer.", "frames", lines,
       curves(&FlowHistory::buffer_load)},
      {"Flow latency", "From the sender's surrogate to the viewer's.", "ms", lines,
       curves(&FlowHistory::latency_ms)},
      {"End-to-end latency", "From capture to display.", "ms", lines,
       curves(&FlowHistory::delay_ms, page.unicast)},
      {"Time-out delay", "How long after the deadline late frames were shown.", "ms", dots,
       curves(&FlowHistory::timeout_ms, page.unicast)}};
  std::string html;
  for (const Plot& plot : plots) {
    html += plot_html(plot, page.scenario.duration);
  }
  return html;
}

std::string headlines_html(const ReportPage& page) {
  std::string html;
  const auto add = [&](std::string_view label, const std::string& value) {
    html += fmt::format("<div><dt>{}</dt><dd>{}</dd></div>", label, escape_markup(value));
  };
  add("Frames on time", percent_text(page.call.on_time_share()));
  if (page.unicast != nullptr) {
    add("On time by unicast", percent_text(page.unicast->on_time_share()));
  }
  add("Route changes", std::to_string(page.call.route_changes.size()));
  add("Host at the end", page.call.host.empty() ? "nobody" : page.call.host);
  return html;
}

std::string pair_rows_html(const CallReport& call) {
  std::string html;
  const auto add_row = [&](std::string_view tag, const auto&... cells) {
    html += "<tr>";
    ((html += fmt::format("<{0}>{1}</{0}>", tag, cells)), ...);
    html += "</tr>\n";
  };
  add_row("th", "From", "To", "On time", "Late", "Lost", "kbps", "Median ms", "Longest freeze ms");
  for (const PairReport& pair : pairs_to_show(call)) {
    add_row("td", escape_markup(pair.from), escape_markup(pair.to),
            percent_text(pair.on_time_share()), pair.late, pair.lost, std::llround(pair.mean_kbps),
            ms_text(pair.median_delay), ms_text(pair.longest_freeze));
  }
  return html;
}

}  // namespace

std::string report_html(const ReportPage& page) {
  return fmt::format(R"(<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{0} · vSkyConf</title><style>{1}</style></head>
<body><h1>{0}</h1><p>{2}</p><dl>{3}</dl>
<h2>What {4} receives</h2>
<p>The flows of which the first user asks most. A line is the mean, and its band the range.</p>
<div class="cards">{5}</div>
<h2>Trees at the end</h2>
<p>The further apart two regions lie, the longer the delay between them. A ring marks the source.</p>
{6}
<h2>Pairs</h2><p>Counted at the viewer's phone. A large call shows only its worst pairs.</p>
<div class="table" tabindex="0"><table>{7}</table></div>
</body></html>
)",
                     escape_markup(page.title), report_style, escape_markup(page.subtitle),
                     headlines_html(page), escape_markup(page.scenario.users.front().name),
                     plots_html(page), tree_maps_html(page.scenario, page.call.flows),
                     pair_rows_html(page.call));
}

}  // namespace vskyconf
