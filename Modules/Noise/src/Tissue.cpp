#include "proxmc/Tissue.h"

#include <cmath>
#include <numeric>

#include "proxmc/BoxMean.h"
#include "proxmc/Morphology.h"
#include "proxmc/Parallel.h"
#include "proxmc/Spectra.h"

namespace proxmc::internal {

namespace {

using Doubles = Buffer<double>;

/// By the number of axes. A box of 7³, 11² or 121 voxels gives a variance good to about 10% for white noise, so
/// choosing by it hardly biases the noise, and it still fits inside most organs.
constexpr std::array<double, 4> boxRadius{0, 60, 5, 3};
/// Below this share of the tissue's median lie air, lung, and the blur's halo around the body.
constexpr double airShare = 0.25;
constexpr double hounsfieldAir = -1000;

/// Fewer thick slices are taken, so that the box is at most three times as long as it is wide.
Size boxRadii(const Grid& grid) {
  const double finest = finestSpacingMm(grid);
  const double radius = boxRadius[dimensionOf(grid.size)];
  return perAxis<Size>([&](std::size_t axis) { return radius * std::min(1.0, 3 * finest / grid.spacingMm[axis]); });
}

/// The values under a mask, in rising order; of a large image, an even selection of them.
template <class Real>
Doubles sortedSelection(const Buffer<Real>& values, const Mask& mask) {
  constexpr std::size_t enough = 200000;
  const std::size_t stride = countOf(mask) / enough + 1;
  Doubles selection;
  for (std::size_t i = 0, seen = 0; i < values.size(); ++i) {
    if (mask[i] && seen++ % stride == 0) {
      selection.push_back(values[i]);
    }
  }
  sortInParallel(selection);
  return selection;
}

/// Leaves out masks and padding, whatever their value: voxels equal to all their neighbours, and all close to those.
Mask findUnmasked(const Volume& observed, const Mask& filled, const Size& radii) {
  const Size& size = observed.grid.size;
  const Field& y = observed.values;
  Field flat(y.size(), 1);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t stride = strides(size)[axis];
    for (std::size_t slab = 0; radii[axis] > 0 && slab < y.size(); slab += stride * size[axis]) {
      for (std::size_t i = slab; i < slab + stride * (size[axis] - 1); ++i) {
        if (y[i] != y[i + stride]) {
          flat[i] = flat[i + stride] = 0;
        }
      }
    }
  }
  for (std::size_t i = 0; i < filled.size(); ++i) {
    flat[i] = filled[i] ? 1 : flat[i];
  }
  // Coarsely quantised noise leaves a few such voxels by chance.
  constexpr double chanceShare = 0.1;
  const Field share = boxMean(std::move(flat), size, radii);
  return maskWhere(y.size(), [&](std::size_t i) { return share[i] < chanceShare && (filled.empty() || !filled[i]); });
}

/// The level below which the image is darker than tissue, counted from the level of no signal.
double airThreshold(const Doubles& sorted, double zero) {
  double threshold =
      zero + airShare * (std::reduce(sorted.begin(), sorted.end()) / static_cast<double>(sorted.size()) - zero);
  for (int iteration = 0; iteration < 20 && threshold < sorted.back(); ++iteration) {
    const auto first = std::ranges::upper_bound(sorted, threshold);
    threshold = zero + airShare * (first[(sorted.end() - first) / 2] - zero);
  }
  return threshold;
}

struct LocalMoments {
  Field level; ///< Over the nearest neighbours.
  Doubles mean;
  Doubles variance;
};

LocalMoments localMoments(const Volume& observed, const Size& radii) {
  const Size& size = observed.grid.size;
  Doubles values(observed.values.begin(), observed.values.end());
  LocalMoments local;
  local.level = boxMean(observed.values, size, perAxis<Size>([&](std::size_t axis) { return radii[axis] > 0; }));
  local.mean = boxMean(values, size, radii);
  for (double& value : values) {
    value *= value;
  }
  local.variance = boxMean(std::move(values), size, radii);
  for (std::size_t i = 0; i < local.mean.size(); ++i) {
    local.variance[i] = std::max(local.variance[i] - local.mean[i] * local.mean[i], 0.0);
  }
  return local;
}

bool isHounsfield(const LocalMoments& local) {
  std::size_t air = 0;
  for (std::size_t i = 0; i < local.mean.size(); ++i) {
    air += std::abs(local.mean[i] - hounsfieldAir) < 100 && local.variance[i] < 100 * 100 ? 1 : 0;
  }
  return air * 100 > local.mean.size();
}

/// Dark voxels are fit for measuring noise if it is added to them freely (many are negative), or if they hold a
/// signal well above it. Air does neither.
bool darkIsAir(const Volume& observed, const LocalMoments& local, const Mask& dark) {
  double count = 0;
  double negative = 0;
  double signal = 0;
  for (std::size_t i = 0; i < dark.size(); ++i) {
    if (dark[i]) {
      ++count;
      negative += observed.values[i] < 0 ? 1 : 0;
      signal += local.mean[i] > 4 * std::sqrt(local.variance[i]) ? 1 : 0;
    }
  }
  return negative < count / 4 && signal < count / 2;
}

/// Twice the typical variance of the flattest tissue. The 10th percentile is typical when much of the tissue is flat.
/// When little is, as in a phantom or a head CT, the search stays with the cluster at the bottom.
double quietThreshold(const Doubles& sorted) {
  const double ceiling = 2 * sorted[sorted.size() / 10];
  double threshold = 2 * sorted[sorted.size() / 100];
  for (int iteration = 0; iteration < 20; ++iteration) {
    threshold = 2 * sorted[static_cast<std::size_t>(std::ranges::upper_bound(sorted, threshold) - sorted.begin()) / 2];
  }
  return std::min(threshold, ceiling);
}

} // namespace

bool hasTrueZero(ConstValues values) {
  return finiteSum(values) >
         0.8 * sumOf(values, [](float value) { return std::isfinite(value) ? std::abs(value) : 0; });
}

bool isWhole(ConstValues values) {
  return std::ranges::none_of(values, [](float value) { return std::abs(value - std::round(value)) > 0; });
}

TissueMap::TissueMap(const Volume& observed, const Mask& filled)
    : m_unmasked(findUnmasked(observed, filled, boxRadii(observed.grid))), m_tissue(m_unmasked) {
  LocalMoments local = localMoments(observed, boxRadii(observed.grid));
  const Doubles levels = sortedSelection(local.level, m_unmasked);
  const bool hounsfield = isHounsfield(local);
  if (!levels.empty() && (hounsfield || hasTrueZero(observed.values))) {
    const double threshold = airThreshold(levels, hounsfield ? hounsfieldAir : 0);
    const Mask dark =
        maskWhere(m_tissue.size(), [&](std::size_t i) { return m_tissue[i] && local.level[i] < threshold; });
    if (threshold < levels.back() && (hounsfield || darkIsAir(observed, local, dark))) {
      m_tissue = without(m_tissue, dark);
    } else {
      m_dark = dark;
    }
  }
  m_variance = std::move(local.variance);
}

void TissueMap::includeSparseBackground() {
  constexpr std::size_t enoughVoxels = 4000;
  if (countOf(m_tissue) < std::min(enoughVoxels, countOf(m_unmasked) / 20)) {
    m_tissue = m_unmasked;
  }
}

void TissueMap::restrictTissue(const Mask& kept) {
  m_tissue = both(m_tissue, kept);
}

Mask TissueMap::quiet(ConstValues scale) const {
  Doubles variance = m_variance;
  for (std::size_t i = 0; i < scale.size(); ++i) {
    variance[i] /= double{scale[i]} * scale[i];
  }
  const Doubles sorted = sortedSelection(variance, m_tissue);
  const double threshold = sorted.empty() ? 0 : quietThreshold(sorted);
  return maskWhere(m_tissue.size(), [&](std::size_t i) { return m_tissue[i] && variance[i] <= threshold; });
}

} // namespace proxmc::internal
