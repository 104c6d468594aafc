#pragma once

// Pieces of an SVG chart. As in Html.h, their arguments are markup.

#include <string>

namespace proxmc::internal {

/// Maps a range onto a chart's width, and draws the axis under it.
class ChartAxis {
public:
  static constexpr double width = 520;

  ChartAxis(double low, double high);

  [[nodiscard]] double at(double value) const;
  [[nodiscard]] std::string drawn(double y, const std::string& title) const;

private:
  double m_low;
  double m_high;
};

std::string chart(double height, const std::string& content, const std::string& description);
std::string line(double x1, double y1, double x2, double y2, const std::string& style);

} // namespace proxmc::internal
