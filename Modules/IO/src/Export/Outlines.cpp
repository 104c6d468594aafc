#include "Export/Outlines.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace proxmc::internal {

namespace {

/// In voxels. An outline stays this far from a voxel's centre, so that no reader's rounding moves it across.
constexpr double leastClearance = 0.05;

/// Counted from the box's first voxel. It may lie one beyond the box.
using Pixel = std::array<std::ptrdiff_t, 2>;
/// An outline passes between a pixel inside and its neighbour outside.
using Crossing = std::pair<Pixel, Pixel>;

class SliceDepth {
public:
  SliceDepth(const Segment& segment, std::size_t slice)
      : m_box(segment.box),
        m_depth(ConstValues(segment.depth).subspan((slice - m_box.first[2]) * m_box.size[0] * m_box.size[1])) {}

  /// NaN beyond the box.
  [[nodiscard]] double at(const Pixel& pixel) const {
    const auto x = static_cast<std::size_t>(pixel[0]);
    const auto y = static_cast<std::size_t>(pixel[1]);
    return x < m_box.size[0] && y < m_box.size[1] ? m_depth[y * m_box.size[0] + x] : NAN;
  }
  [[nodiscard]] bool holds(const Pixel& pixel) const { return at(pixel) > 0; }

  [[nodiscard]] std::array<double, 2> pointOf(const Crossing& crossing) const {
    const auto& [inside, outside] = crossing;
    const double linear = at(inside) / (at(inside) - at(outside));
    const double share = std::isnan(linear) ? 0.5 : std::clamp(linear, leastClearance, 1 - leastClearance);
    std::array<double, 2> point{};
    for (std::size_t axis = 0; axis < 2; ++axis) {
      point[axis] = static_cast<double>(m_box.first[axis]) + static_cast<double>(inside[axis]) +
                    share * static_cast<double>(outside[axis] - inside[axis]);
    }
    return point;
  }

private:
  Box m_box;
  ConstValues m_depth;
};

/// Going round each square of four pixels, joins where the way enters the segment to where it next leaves.
std::map<Crossing, Crossing> successors(const SliceDepth& depth, const Size& size) {
  std::map<Crossing, Crossing> next;
  for (std::ptrdiff_t y = -1; y < static_cast<std::ptrdiff_t>(size[1]); ++y) {
    for (std::ptrdiff_t x = -1; x < static_cast<std::ptrdiff_t>(size[0]); ++x) {
      const std::array<Pixel, 4> corners{{{x, y}, {x + 1, y}, {x + 1, y + 1}, {x, y + 1}}};
      const auto corner = [&](std::size_t i) { return corners[i % 4]; };
      for (std::size_t first = 1; first <= 4; ++first) {
        if (depth.holds(corner(first)) && !depth.holds(corner(first - 1))) {
          std::size_t last = first;
          while (depth.holds(corner(last + 1))) {
            ++last;
          }
          next[{corner(first), corner(first - 1)}] = {corner(last), corner(last + 1)};
        }
      }
    }
  }
  return next;
}

} // namespace

std::vector<Outline> outlinesOf(const Segment& segment, std::size_t slice) {
  std::vector<Outline> outlines;
  if (slice - segment.box.first[2] >= segment.box.size[2]) {
    return outlines;
  }
  const SliceDepth depth(segment, slice);
  for (std::map<Crossing, Crossing> next = successors(depth, segment.box.size); !next.empty();) {
    Outline& outline = outlines.emplace_back();
    for (auto link = next.extract(next.begin()); !link.empty(); link = next.extract(link.mapped())) {
      outline.push_back(depth.pointOf(link.key()));
    }
  }
  return outlines;
}

} // namespace proxmc::internal
