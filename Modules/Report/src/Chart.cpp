#include "Chart.h"

#include <algorithm>
#include <cmath>

#include "Html.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

ChartAxis::ChartAxis(double low, double high) {
  const double margin = 0.06 * std::max(high - low, 1e-3 * high);
  m_low = std::max(low - margin, 0.0);
  m_high = high + margin;
}

double ChartAxis::at(double value) const {
  constexpr double border = 24;
  return border + (width - 2 * border) * (value - m_low) / (m_high - m_low);
}

std::string ChartAxis::drawn(double y, const std::string& title) const {
  const double rough = (m_high - m_low) / 7;
  const double decade = std::pow(10.0, std::floor(std::log10(rough)));
  const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : 2);
  std::string svg = line(at(m_low), y, at(m_high), y, "axis");
  for (int i = 0; i < 10 && (std::ceil(m_low / step) + i) * step <= m_high; ++i) {
    const double tick = (std::ceil(m_low / step) + i) * step;
    svg += line(at(tick), y, at(tick), y + 4, "axis") +
           element("text", text(tick), text("x='", at(tick), "' y='", y + 17, '\''));
  }
  return svg + element("text", title, text("x='", width / 2, "' y='", y + 34, '\''));
}

std::string chart(double height, const std::string& content, const std::string& description) {
  return element("svg", content,
                 text("viewBox='0 0 ", ChartAxis::width, ' ', height, "' role='img' aria-label='", description, '\''));
}

std::string line(double x1, double y1, double x2, double y2, const std::string& style) {
  return text("<line class='", style, "' x1='", x1, "' y1='", y1, "' x2='", x2, "' y2='", y2, "'/>");
}

} // namespace proxmc::internal
