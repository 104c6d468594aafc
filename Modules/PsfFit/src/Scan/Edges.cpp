#include "Edges.h"

#include "NoiseWidth.h"
#include "Pooling.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Interpolation.h"
#include "proxmc/Nonlinearity.h"
#include "proxmc/Parallel.h"

namespace proxmc::internal {

namespace {

// Lengths are in the first guess at the FWHM.

/// A step is fitted in a cylinder around its normal, with this half-length and radius.
constexpr double halfLength = 2;
constexpr double leastRadius = 1.1;
constexpr double leastRadiusVoxels = 1.4;
constexpr std::size_t mostSteps = 150;
/// An edge's gradient is so many times that at the tissue's tenth percentile, which noise alone is at one voxel in
/// forty.
constexpr double leastProminence = 4;
/// Under this fraction of the tissue's level, a PET's noise falls no further.
constexpr double darkest = 0.3;

/// What no amount of counts takes from the error in one step's logarithm, and the most that it may have.
constexpr double leastStepSd = 0.05;
constexpr double mostStepSd = 0.3;
/// A step counts a quarter if its sides have this slope.
constexpr double notableSlope = 0.15;

struct Place {
  Size index;
  Point normal;
};

struct Sides {
  /// Whether the dark one has next to no counts.
  bool air = false;
  /// See EdgeWidth.
  double logFaintness = 0;
};

/// Finds the ridges of the gradient, and gathers the voxels around them.
class EdgeFinder {
public:
  EdgeFinder(const Sample& sample, const Point& fwhmMm, bool counts)
      : m_sample(sample),
        m_size(sample.image.grid.size),
        m_step(perAxis(
            [&](std::size_t axis) { return m_size[axis] > 1 ? sample.image.grid.spacingMm[axis] / fwhmMm[axis] : 0; })),
        m_radius(std::max(leastRadius, leastRadiusVoxels * std::ranges::max(m_step))) {
    const Grid& grid = sample.image.grid;
    m_smooth = gaussianFilter(grid, perAxis([&](std::size_t axis) {
                                return std::max(fwhmMm[axis] / fwhmPerSd, 0.6 * grid.spacingMm[axis]);
                              }))(sample.image.values);
    m_steepness =
        tabulate(m_smooth.size(), [&](std::size_t voxel) { return norm(gradientAt(indexOf(voxel, m_size))); });
    const Uptake uptake(m_smooth);
    m_hottest = std::ranges::max(m_smooth);
    m_level = counts ? uptake.level : 0;
    m_tissue = counts ? uptake.tissue : Mask(m_smooth.size(), true);
    m_weights =
        mapped(m_smooth, [&](float own) { return m_level > 0 ? 1 / std::sqrt(std::max(own / m_level, darkest)) : 1; });
  }

  /// The strongest first, and none within the cylinder of another.
  [[nodiscard]] std::vector<Place> places() const {
    if (std::ranges::find(m_tissue, true) == m_tissue.end()) {
      return {};
    }
    const Field scores = tabulate(m_weights.size(), [&](std::size_t i) { return m_steepness[i] * m_weights[i]; });
    const double least = leastProminence * percentileUnder(scores, m_tissue, 0.1);
    std::vector<std::size_t> order;
    for (std::size_t voxel = 0; voxel < scores.size(); ++voxel) {
      order.insert(order.end(), scores[voxel] > least ? 1 : 0, voxel);
    }
    std::ranges::stable_sort(order, [&](std::size_t a, std::size_t b) { return scores[a] > scores[b]; });
    Mask taken(scores.size());
    std::vector<Place> places;
    for (auto voxel = order.begin(); voxel != order.end() && places.size() < mostSteps; ++voxel) {
      const Size index = indexOf(*voxel, m_size);
      const Place place{index, scaled(gradientAt(index), 1 / m_steepness[*voxel])};
      if (!taken[*voxel] && isRidge(place)) {
        forEachWithin(index, 1.5 * m_radius, [&](std::size_t own, const Point& /*offset*/) { taken[own] = true; });
        if (liesInTheScan(place)) {
          places.push_back(place);
        }
      }
    }
    return places;
  }

  /// None if any has no data.
  [[nodiscard]] std::vector<StepVoxel> voxelsAround(const Place& place) const {
    const auto flattest = std::ranges::min_element(place.normal, {}, [](double own) { return std::abs(own); });
    Point aside{};
    aside.at(static_cast<std::size_t>(flattest - place.normal.begin())) = 1;
    Point u = cross(place.normal, aside);
    u = scaled(u, 1 / norm(u) / m_radius);
    const Point v = cross(place.normal, u);
    std::vector<StepVoxel> voxels;
    bool whole = true;
    forEachWithin(place.index, std::hypot(m_radius, halfLength), [&](std::size_t voxel, const Point& offset) {
      const StepVoxel own{dot(offset, place.normal), dot(offset, u), dot(offset, v), m_sample.image.values[voxel],
                          m_weights[voxel]};
      if (std::abs(own.depth) < halfLength && own.u * own.u + own.v * own.v < 1) {
        voxels.push_back(own);
        whole = whole && !m_sample.missing[voxel];
      }
    });
    // The levels are then of order one, as the other parameters are.
    const std::size_t centre = voxelOf(place.index, m_size);
    for (StepVoxel& own : voxels) {
      own.value = (own.value - m_smooth[centre]) / m_steepness[centre];
    }
    return whole ? voxels : std::vector<StepVoxel>();
  }

  /// On the scale of those voxels' values.
  [[nodiscard]] std::optional<double> zeroAt(const Place& place) const {
    const std::size_t centre = voxelOf(place.index, m_size);
    return m_level > 0 ? std::optional((-scatterPedestal * m_level - m_smooth[centre]) / m_steepness[centre])
                       : std::nullopt;
  }

  [[nodiscard]] Sides sidesAt(const Place& place) const {
    double dark = m_level;
    double bright = m_level;
    forEachWithin(place.index, 1.5, [&](std::size_t voxel, const Point& /*offset*/) {
      dark = std::min<double>(dark, m_smooth[voxel]);
      bright = std::max<double>(bright, m_smooth[voxel]);
    });
    return m_level > 0 ? Sides{dark < m_level / 4, std::log(m_hottest / bright)} : Sides{};
  }

private:
  [[nodiscard]] Point gradientAt(const Size& index) const {
    const std::size_t voxel = voxelOf(index, m_size);
    return perAxis([&](std::size_t axis) {
      const std::size_t stride = strides(m_size)[axis];
      const double rise = m_smooth[voxel + (index[axis] + 1 < m_size[axis] ? stride : 0)] -
                          m_smooth[voxel - (index[axis] > 0 ? stride : 0)];
      return m_size[axis] > 1 ? rise / (2 * m_step[axis]) : 0;
    });
  }

  /// The normal in voxels.
  [[nodiscard]] Point alongNormal(const Place& place) const {
    return perAxis([&](std::size_t axis) { return m_size[axis] > 1 ? place.normal[axis] / m_step[axis] : 0; });
  }

  [[nodiscard]] bool isRidge(const Place& place) const {
    const Point along = alongNormal(place);
    const double longest = std::max(std::ranges::max(along), -std::ranges::min(along));
    return std::ranges::all_of(std::array{-1.0, 1.0}, [&](double side) {
      double beside = 0;
      forEachLinearWeight(
          difference(pointOf(place.index), scaled(along, side / longest)), m_size,
          [&](std::size_t voxel, const Size& /*index*/, double weight) { beside += weight * m_steepness[voxel]; });
      return beside <= m_steepness[voxelOf(place.index, m_size)];
    });
  }

  [[nodiscard]] bool liesInTheScan(const Place& place) const {
    const Point along = alongNormal(place);
    return std::ranges::all_of(std::array<std::size_t, 3>{0, 1, 2}, [&](std::size_t axis) {
      const auto room = static_cast<double>(std::min(place.index[axis], m_size[axis] - 1 - place.index[axis]));
      return m_size[axis] == 1 || room + 0.5 >= std::max(halfLength * std::abs(along[axis]), 1.0);
    });
  }

  template <class Visit>
  void forEachWithin(const Size& centre, double distance, const Visit& visit) const {
    const auto reach = perAxis<Size>([&](std::size_t axis) { return m_size[axis] > 1 ? distance / m_step[axis] : 0; });
    forEachVoxel(Box{centre, {1, 1, 1}}.grown(reach, m_size), m_size, [&](std::size_t voxel, const Size& index) {
      if (const Point offset = product(difference(pointOf(index), pointOf(centre)), m_step); norm(offset) < distance) {
        visit(voxel, offset);
      }
    });
  }

  const Sample& m_sample;
  Size m_size;
  /// The size of a voxel.
  Point m_step;
  double m_radius;
  Field m_smooth;
  Field m_steepness;
  Field m_weights;
  Mask m_tissue;
  /// Of the tissue. It is zero unless the scan counts photons.
  double m_level;
  double m_hottest;
};

std::optional<EdgeWidth> measure(const Sample& sample, const Point& fwhmMm, bool counts) {
  const EdgeFinder finder(sample, fwhmMm, counts);
  const std::vector<Place> places = finder.places();
  std::vector<std::optional<Step>> fits(places.size());
  forEachBlock(places.size(), 1, [&](std::size_t n, std::size_t /*end*/) {
    fits[n] = fitStep(finder.voxelsAround(places[n]), finder.zeroAt(places[n]));
  });
  std::vector<WeightedStep> inTissue;
  std::vector<WeightedStep> atAir;
  for (std::size_t n = 0; n < places.size(); ++n) {
    if (const std::optional<Step>& step = fits[n]; step && step->logSd < mostStepSd) {
      const double evenness = 1 / (1 + std::pow(step->slope / notableSlope, 2));
      const Sides sides = finder.sidesAt(places[n]);
      (sides.air ? atAir : inTissue)
          .push_back({*step, std::pow(places[n].normal[sample.axial], 2), sides.logFaintness,
                      evenness * evenness / (step->logSd * step->logSd + leastStepSd * leastStepSd)});
    }
  }
  return poolSteps(inTissue, atAir);
}

} // namespace

std::optional<EdgeWidth> edgeWidthOf(const Sample& sample, Point fwhmMm, bool counts) {
  // The cylinders suit a blur within a factor of two of the guess.
  constexpr double nearEnough = 0.7;
  const Point& spacing = sample.image.grid.spacingMm;
  const auto atLeastAVoxel = [&](double factor) {
    return perAxis([&](std::size_t axis) { return std::max(factor * fwhmMm[axis], spacing[axis]); });
  };
  fwhmMm = atLeastAVoxel(1);
  std::optional<EdgeWidth> width = measure(sample, fwhmMm, counts);
  if (width && std::abs(width->logFwhm) > nearEnough) {
    fwhmMm = atLeastAVoxel(std::exp(std::clamp(width->logFwhm, -1.5, 1.5)));
    width = measure(sample, fwhmMm, counts);
  }
  if (width) {
    const double across = std::log(fwhmMm[(sample.axial + 1) % 3] * fwhmMm[(sample.axial + 2) % 3]) / 2;
    const double along = std::log(fwhmMm[sample.axial]);
    width->logFwhm += std::lerp(across, along, width->axialFraction);
    width->logRatio += along - across;
  }
  return width;
}

} // namespace proxmc::internal
