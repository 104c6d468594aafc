#include "Export/Outlines.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "proxmc/Error.h"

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

/// Marching squares goes round a segment one way, and round a hole the other.
bool isHole(const Outline& outline) {
  double area = 0;
  for (std::size_t i = 0; i < outline.size(); ++i) {
    const auto& next = outline[(i + 1) % outline.size()];
    area += (outline[i][0] - next[0]) * (outline[i][1] + next[1]);
  }
  return area > 0;
}

/// Where a line of constant y crosses the edge that follows an outline's point.
struct Cut {
  Outline* outline = nullptr;
  std::size_t edge = 0;
  std::array<double, 2> point{};
};

std::optional<Cut> cutOf(Outline& outline, std::size_t edge, double y) {
  const auto& a = outline[edge];
  const auto& b = outline[(edge + 1) % outline.size()];
  if ((a[1] > y) == (b[1] > y)) {
    return std::nullopt;
  }
  return Cut{&outline, edge, {a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]), y}};
}

/// Channels run just beside the rows of voxel centres. So they meet no centre and no point of an outline, and every
/// outline crosses one of their lines.
Cut leftmostCut(Outline& hole) {
  Cut best{&hole, 0, {HUGE_VAL, 0}};
  for (std::size_t edge = 0; edge < hole.size(); ++edge) {
    const double row = std::floor(std::min(hole[edge][1], hole[(edge + 1) % hole.size()][1]));
    const std::optional<Cut> cut = cutOf(hole, edge, row + leastClearance / 2);
    best = cut && cut->point[0] < best.point[0] ? *cut : best;
  }
  return best;
}

/// Joins a hole to the nearest outline on its left, by a channel of no width that is gone along both ways.
void joinHole(const Cut& entry, std::vector<Outline>& outlines) {
  std::optional<Cut> nearest;
  for (Outline& outline : outlines) {
    for (std::size_t edge = 0; edge < outline.size(); ++edge) {
      const std::optional<Cut> cut = cutOf(outline, edge, entry.point[1]);
      nearest =
          cut && cut->point[0] < entry.point[0] && (!nearest || cut->point[0] > nearest->point[0]) ? cut : nearest;
    }
  }
  if (!nearest) {
    throw RunError("a hole in a contour has no outline around it");
  }
  const Outline& hole = *entry.outline;
  Outline detour{nearest->point, entry.point};
  std::rotate_copy(hole.begin(), hole.begin() + static_cast<std::ptrdiff_t>(entry.edge + 1), hole.end(),
                   std::back_inserter(detour));
  detour.insert(detour.end(), {entry.point, nearest->point});
  nearest->outline->insert(nearest->outline->begin() + static_cast<std::ptrdiff_t>(nearest->edge + 1), detour.begin(),
                           detour.end());
}

} // namespace

std::vector<Outline> outlinesOf(const Segment& segment, std::size_t slice) {
  std::vector<Outline> outlines;
  if (slice - segment.box.first[2] >= segment.box.size[2]) {
    return outlines;
  }
  std::vector<Outline> holes;
  const SliceDepth depth(segment, slice);
  for (std::map<Crossing, Crossing> next = successors(depth, segment.box.size); !next.empty();) {
    Outline outline;
    for (auto link = next.extract(next.begin()); !link.empty(); link = next.extract(link.mapped())) {
      outline.push_back(depth.pointOf(link.key()));
    }
    (isHole(outline) ? holes : outlines).push_back(std::move(outline));
  }
  // From left to right, so that any hole in a channel's way is already part of an outline.
  std::vector<Cut> entries(holes.size());
  std::ranges::transform(holes, entries.begin(), leftmostCut);
  std::ranges::sort(entries, [](const Cut& a, const Cut& b) { return a.point < b.point; });
  for (const Cut& entry : entries) {
    joinHole(entry, outlines);
  }
  return outlines;
}

} // namespace proxmc::internal
