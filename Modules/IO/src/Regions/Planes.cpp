#include "Regions/Planes.h"

#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Between unit vectors: more than rounding leaves.
constexpr double sameDirection = 2e-3;
/// A gap of fewer steps than this has no slice in it.
constexpr double leastGapSteps = 1.6;

bool isSameStep(double a, double b) {
  return std::abs(a - b) <= 0.05 * std::min(a, b) + samePlaneMm;
}

/// The planes of the scan's own slices, as they were taken. Empty if they have another normal.
std::vector<double> slicesOfScan(const Point& normal, const RoiRequest& request) {
  const Grid& grid = request.whole.grid;
  std::vector<double> offsets;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double sign = dot(normal, grid.direction[axis]);
    if (norm(cross(normal, grid.direction[axis])) > sameDirection) {
      continue;
    }
    const std::vector<double>& uneven = request.slices.unevenOffsetsMm;
    for (std::size_t k = 0; k < (axis == 2 && !uneven.empty() ? uneven.size() : grid.size[axis]); ++k) {
      offsets.push_back(axis == 2 && !uneven.empty() ? sign * uneven[k]
                                                     : dot(request.whole.originMm, normal) +
                                                           sign * static_cast<double>(k) * grid.spacingMm[axis]);
    }
  }
  return distinctPlanes(std::move(offsets));
}

/// Whether a plane cannot be one of the slices that the nearest narrowest gap is a step of. Far from that gap, rounding
/// leaves no way to tell.
bool isOffTheSlices(const std::vector<double>& planes, std::size_t plane, double narrowest) {
  constexpr double mostSteps = 20;
  double steps = HUGE_VAL;
  for (std::size_t k = 1; k < planes.size(); ++k) {
    if (isSameStep(planes[k] - planes[k - 1], narrowest)) {
      steps = std::min({steps, std::abs(planes[plane] - planes[k]) / narrowest,
                        std::abs(planes[plane] - planes[k - 1]) / narrowest});
    }
  }
  return steps < mostSteps && std::abs(steps - std::round(steps)) > 0.1 + steps * samePlaneMm / 5 / narrowest;
}

/// For each gap, whether its planes are neighbours: by the known step, or because it is one of a run of equal gaps, or
/// leads to such a run. A run needs `leastRun` gaps, and three if it may be narrower slices with some left out.
std::vector<bool> neighboursAmong(const std::vector<double>& planes, const std::vector<double>& gaps, double stepMm,
                                  std::size_t leastRun) {
  std::vector<bool> inRun(gaps.size());
  const double narrowest = gaps.empty() ? 0 : std::ranges::min(gaps);
  for (std::size_t first = 0, end = 0; first < gaps.size(); first = end) {
    for (end = first; end < gaps.size() && isSameStep(gaps[first], gaps[end]);) {
      ++end;
    }
    const bool other =
        leastRun != SIZE_MAX && (isOffTheSlices(planes, first, narrowest) || isOffTheSlices(planes, end, narrowest));
    const std::size_t needed = other ? 2 : std::max<std::size_t>(leastRun, isSameStep(gaps[first], narrowest) ? 2 : 3);
    std::fill_n(inRun.begin() + static_cast<std::ptrdiff_t>(first), end - first,
                end - first >= needed && gaps[first] <= thickestSliceMm);
  }
  std::vector<bool> neighbours(gaps.size());
  for (std::size_t k = 0; k < gaps.size(); ++k) {
    const auto leadsTo = [&](std::size_t other) {
      return other < gaps.size() && inRun[other] && gaps[k] < gaps[other];
    };
    neighbours[k] = gaps[k] < leastGapSteps * stepMm || inRun[k] || leadsTo(k - 1) || leadsTo(k + 1);
  }
  return neighbours;
}

/// Each reaches halfway to its neighbours. Where it has none, it reaches as far as the nearest plane that has.
std::vector<Slab> slabsOf(const std::vector<double>& planes, const std::vector<bool>& neighbours, double stepMm) {
  std::vector<std::size_t> closed;
  for (std::size_t k = 0; k < neighbours.size(); ++k) {
    if (neighbours[k]) {
      closed.push_back(k);
    }
  }
  std::vector<Slab> slabs;
  for (std::size_t k = 0; k < planes.size(); ++k) {
    auto nearest = std::ranges::lower_bound(closed, k);
    if (nearest != closed.begin() &&
        (nearest == closed.end() || planes[k] - planes[nearest[-1] + 1] < planes[*nearest] - planes[k])) {
      --nearest;
    }
    const double usual = closed.empty() ? stepMm : planes[*nearest + 1] - planes[*nearest];
    const double below = k > 0 ? planes[k] - planes[k - 1] : HUGE_VAL;
    const double above = k + 1 < planes.size() ? planes[k + 1] - planes[k] : HUGE_VAL;
    slabs.push_back({planes[k], planes[k] - (k > 0 && neighbours[k - 1] ? below : std::min(usual, below)) / 2,
                     planes[k] + (k < neighbours.size() && neighbours[k] ? above : std::min(usual, above)) / 2});
  }
  return slabs;
}

} // namespace

std::vector<double> distinctPlanes(std::vector<double> offsetsMm) {
  std::ranges::sort(offsetsMm);
  offsetsMm.erase(
      std::unique(offsetsMm.begin(), offsetsMm.end(), [](double a, double b) { return b - a <= samePlaneMm; }),
      offsetsMm.end());
  return offsetsMm;
}

bool holdsPlane(const std::vector<double>& planesMm, double offsetMm) {
  // Some planning systems round to 0.1 mm.
  constexpr double slack = 1.2 * samePlaneMm;
  const auto near = std::ranges::lower_bound(planesMm, offsetMm - slack);
  return near != planesMm.end() && *near <= offsetMm + slack;
}

Point normalOfPlanes(const Point& direction, const Grid& scan) {
  Point normal = scaled(direction, 1 / norm(direction));
  for (const Point& axis : scan.direction) {
    normal = norm(cross(normal, axis)) < sameDirection ? axis : normal;
  }
  const double largest =
      *std::ranges::max_element(normal, [](double a, double b) { return std::abs(a) < std::abs(b); });
  return scaled(normal, largest < 0 ? -1 : 1);
}

double voxelExtentMm(const Grid& grid, const Point& direction) {
  double extent = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    extent += std::abs(dot(direction, grid.direction[axis])) * grid.spacingMm[axis];
  }
  return extent;
}

Planes::Planes(const Point& normal, std::vector<double> offsetsMm, const StatedSlices& stated,
               const RoiRequest& request)
    : m_normal(normal) {
  const std::vector<double> planes = distinctPlanes(std::move(offsetsMm));
  const std::vector<double> slices = slicesOfScan(normal, request);
  const bool onSlices =
      slices.size() > 1 &&
      std::ranges::all_of(
          planes,
          [&](double plane) { return holdsPlane(slices, plane) || plane < slices.front() || plane > slices.back(); }) &&
      std::ranges::any_of(planes, [&](double plane) { return holdsPlane(slices, plane); });
  const bool within = onSlices && holdsPlane(slices, planes.front()) && holdsPlane(slices, planes.back());
  if (within && stated.stepMm == 0 && (stated.ofTheScan || !request.slices.unevenOffsetsMm.empty())) {
    m_slabs = slabsOf(slices, std::vector(slices.size() - 1, true), 0);
    return;
  }

  std::vector<double> gaps;
  for (std::size_t k = 1; k < planes.size(); ++k) {
    gaps.push_back(planes[k] - planes[k - 1]);
  }
  const double voxelMm = voxelExtentMm(request.whole.grid, normal);
  const double narrowest = gaps.empty() ? HUGE_VAL : std::ranges::min(gaps);
  const double step = stated.stepMm > 0                         ? stated.stepMm
                      : stated.thicknessMm > 0                  ? std::min(stated.thicknessMm, narrowest)
                      : onSlices || narrowest > thickestSliceMm ? voxelMm
                                                                : narrowest;
  const std::vector<bool> neighbours = neighboursAmong(planes, gaps, step,
                                                       stated.stepMm > 0        ? SIZE_MAX
                                                       : stated.thicknessMm > 0 ? 3
                                                                                : 2);
  m_slabs = slabsOf(planes, neighbours, step);
  for (std::size_t k = 0; k < gaps.size(); ++k) {
    const bool wide = gaps[k] >= leastGapSteps * step && gaps[k] <= thickestSliceMm && stated.stepMm == 0;
    if (wide && neighbours[k] && (onSlices || stated.thicknessMm > 0)) {
      m_doubt = text("some contours are evenly ", rounded(gaps[k]),
                     " mm apart, so they are taken as drawn on slices of that thickness, and not as having gaps");
    } else if (wide && !neighbours[k] && k > 0 && isSameStep(gaps[k], gaps[k - 1])) {
      m_doubt = text("some contours are evenly ", rounded(gaps[k]),
                     " mm apart, and are taken as having gaps between them; if they were drawn on thicker slices, "
                     "export a label image");
    }
  }
}

const Slab& Planes::slabAt(double offsetMm) const {
  const auto above = std::partition_point(m_slabs.begin(), m_slabs.end() - 1,
                                          [&](const Slab& slab) { return slab.planeMm < offsetMm; });
  return above != m_slabs.begin() && offsetMm - above[-1].planeMm < above->planeMm - offsetMm ? above[-1] : *above;
}

void Planes::addDoubt(std::vector<std::string>& warnings) const {
  if (!m_doubt.empty() && std::ranges::find(warnings, m_doubt) == warnings.end()) {
    warnings.push_back(m_doubt);
  }
}

} // namespace proxmc::internal
