#include "apps/report/plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ranges>
#include <span>

#include "apps/report/markup.hpp"

namespace vskyconf {
namespace {

// The drawing and the frame within it, in SVG units. Narrow, so that its text is legible on phones.
constexpr double plot_width = 440;
constexpr double plot_height = 250;
constexpr double frame_left = 46;
constexpr double frame_right = 422;
constexpr double frame_top = 26;
constexpr double frame_bottom = 210;

/// The least of 1, 2, 5, 10, ... that covers `range` in at most six steps.
double tick_step(double range) {
  const double power = std::pow(10, std::floor(std::log10(range / 6)));
  for (const double multiple : {1, 2, 5}) {
    if (multiple * power * 6 >= range) {
      return multiple * power;
    }
  }
  return 10 * power;
}

struct Axes {
  double seconds = 1;
  double top = 1;

  double x(double at_s) const { return std::lerp(frame_left, frame_right, at_s / seconds); }
  double y(double value) const { return std::lerp(frame_bottom, frame_top, value / top); }

  std::string point(const SeriesPoint& sample, double value) const {
    return fmt::format("{:.1f},{:.1f} ", x(to_seconds(sample.at)), y(value));
  }
};

Axes fit_axes(const Plot& plot, Duration duration) {
  double most = 1;
  for (const Curve& curve : plot.curves) {
    for (const SeriesPoint& sample : curve.series) {
      most = std::max(most, sample.most);
    }
  }
  const double step = tick_step(most);
  return {to_seconds(duration), step * std::ceil(most * 1.02 / step)};
}

std::string draw_axes(const Axes& axes, const std::string& unit) {
  std::string svg = fmt::format(R"(<text x="2" y="12">{}</text>)", unit);
  const double rise = tick_step(axes.top);
  for (int tick = 0; tick * rise <= axes.top * 1.001; ++tick) {
    svg += fmt::format(R"(<path class="grid" d="M{0},{1:.1f}H{2}"/>)"
                       R"(<text class="end" x="{0}" y="{1:.1f}" dx="-6" dy="4">{3:g}</text>)",
                       frame_left, axes.y(tick * rise), frame_right, tick * rise);
  }
  const double stride = tick_step(axes.seconds);
  for (int tick = 0; tick * stride <= axes.seconds * 1.001; ++tick) {
    svg += fmt::format(R"(<text class="mid" x="{:.1f}" y="{}">{:g}</text>)", axes.x(tick * stride),
                       frame_bottom + 17, tick * stride);
  }
  return svg + fmt::format(R"(<text class="mid" x="{}" y="{}">seconds into the call</text>)",
                           (frame_left + frame_right) / 2, plot_height - 4);
}

std::string draw_run(std::span<const SeriesPoint> run, const Axes& axes) {
  std::string line;
  std::string band;
  for (const SeriesPoint& sample : run) {
    line += axes.point(sample, sample.mean);
    band += axes.point(sample, sample.most);
  }
  for (const SeriesPoint& sample : std::views::reverse(run)) {
    band += axes.point(sample, sample.least);
  }
  return fmt::format(R"(<polygon points="{}"/><polyline points="{}"/>)", band, line);
}

/// Breaks the line wherever samples are missing.
std::string draw_lines(const Series& series, const Axes& axes) {
  Duration spacing = Duration::max();
  for (std::size_t i = 1; i < series.size(); ++i) {
    spacing = std::min(spacing, series[i].at - series[i - 1].at);
  }
  std::string svg;
  std::size_t start = 0;
  for (std::size_t end = 1; end <= series.size(); ++end) {
    if (end == series.size() || series[end].at - series[end - 1].at > spacing) {
      svg += draw_run(std::span{series}.subspan(start, end - start), axes);
      start = end;
    }
  }
  return svg;
}

std::string draw_dots(const Series& series, const Axes& axes) {
  std::string svg;
  for (const SeriesPoint& sample : series) {
    svg += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="2.5"/>)",
                       axes.x(to_seconds(sample.at)), axes.y(sample.most));
  }
  return svg;
}

}  // namespace

std::string plot_html(const Plot& plot, Duration duration) {
  const Axes axes = fit_axes(plot, duration);
  const bool dots = plot.style == Plot::Style::dots;
  const bool empty = std::ranges::all_of(plot.curves, std::ranges::empty, &Curve::series);
  std::string svg = empty ? fmt::format(R"(<text class="mid" x="{}" y="{}">No such frames</text>)",
                                        plot_width / 2, plot_height / 2)
                          : draw_axes(axes, plot.unit);
  std::string legend;
  for (const Curve& curve : plot.curves) {
    const std::string style =
        fmt::format("curve c{}{}", curve.colour, curve.baseline ? " baseline" : "");
    svg += fmt::format(R"(<g class="{}">{}</g>)", style,
                       dots ? draw_dots(curve.series, axes) : draw_lines(curve.series, axes));
    legend +=
        fmt::format(R"(<li><svg class="{}" viewBox="0 0 20 8">{}</svg>{}{}</li>)", style,
                    dots ? R"(<circle cx="14" cy="4" r="3"/>)" : R"(<polyline points="0,4 20,4"/>)",
                    escape_markup(curve.label), curve.series.empty() ? " (none)" : "");
  }
  return fmt::format(R"(<figure><figcaption><h3>{0}</h3><p>{1}</p></figcaption>)"
                     R"(<svg viewBox="0 0 {2} {3}" role="img" aria-label="{0}">{4}</svg>)"
                     R"(<ul class="legend">{5}</ul></figure>)"
                     "\n",
                     escape_markup(plot.title), escape_markup(plot.note), plot_width, plot_height,
                     svg, legend);
}

}  // namespace vskyconf
