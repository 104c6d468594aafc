#include "ModelCheck.h"

#include <cmath>

#include "Chain.h"
#include "proxmc/BoxMean.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Morphology.h"
#include "proxmc/PlaceCheck.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

constexpr double correlationTolerance = 0.2;
/// Under the right blur and noise, the prior's rounding of simulated lesions leaves up to 1.9.
constexpr double edgeTolerance = 2;
/// The share of the tissue, by gradient, that counts as edge.
constexpr double edgeShare = 0.02;
/// How far the mean may pass both ends of the data's range, in units of that range. On simulated scans it was under
/// 0.4 with the right blur, and over 1.4 with three times that.
constexpr double mostRinging = 0.7;
/// Standard errors that are allowed on top, which matter only in a small image.
constexpr double chance = 4;

struct Statistics {
  double size = 0;
  /// Between neighbours, along each axis.
  std::array<double, 3> correlation{};
  /// The size at the edges: voxel by voxel, and of the means over small boxes, which show a coherent misfit.
  std::array<double, 2> edges{};
};

double rootMeanSquare(ConstValues values, const Mask& mask) {
  const SumPair sums = sumPairsOverBlocks(values.size(), blockSize, [&](std::size_t begin, std::size_t end) {
    SumPair part{};
    for (std::size_t i = begin; i < end; ++i) {
      if (mask[i]) {
        addTo(part, {double{values[i]} * values[i], 1});
      }
    }
    return part;
  });
  return std::sqrt(sums[0] / sums[1]);
}

double neighbourCorrelation(ConstValues values, const Size& size, std::size_t axis, const Mask& mask) {
  const std::size_t nx = size[0];
  const std::size_t stride = strides(size)[axis];
  const SumPair sums =
      sumPairsOverBlocks(values.size() / nx, blockSize / nx + 1, [&](std::size_t begin, std::size_t end) {
        SumPair part{};
        for (std::size_t first = begin * nx; first < end * nx; first += nx) {
          const std::size_t pairs = axis == 0 ? nx - 1 : indexOf(first, size)[axis] + 1 < size[axis] ? nx : 0;
          for (std::size_t i = first; i < first + pairs; ++i) {
            if (mask[i] && mask[i + stride]) {
              const double a = values[i];
              const double b = values[i + stride];
              addTo(part, {a * b, (a * a + b * b) / 2});
            }
          }
        }
        return part;
      });
  return sums[1] > 0 ? sums[0] / sums[1] : 0;
}

Statistics measure(const Field& residual, const Size& size, const Mask& tissue, const Mask& edges) {
  Statistics result;
  result.size = rootMeanSquare(residual, tissue);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    result.correlation[axis] = neighbourCorrelation(residual, size, axis, tissue);
  }
  result.edges = {rootMeanSquare(residual, edges), rootMeanSquare(boxMean(residual, size, {1, 1, 1}), edges)};
  return result;
}

/// From the observation with some of its noise averaged away, since a wrong model can put edges anywhere in the mean.
Mask edgesOf(const Volume& observed, const Mask& tissue) {
  const Size& size = observed.grid.size;
  const Field smooth = boxMean(boxMean(observed.values, size, {1, 1, 1}), size, {1, 1, 1});
  Field flatness(smooth.size());
  inverseNorms(Stencil(size, {1, 1, 1}), smooth, {}, 1e-10F, flatness);
  const double threshold = percentileUnder(flatness, tissue, edgeShare);
  return maskWhere(tissue.size(), [&](std::size_t i) { return tissue[i] && flatness[i] <= threshold; });
}

/// How far a value lies outside the span of two others.
double beyond(double value, double a, double b) {
  return value - std::clamp(value, std::min(a, b), std::max(a, b));
}

/// What is wrong and what to try, or nothing.
std::optional<std::string> verdict(const ModelCheck& check, bool noiseEstimated, double tissueVoxels,
                                   double edgeVoxels) {
  const char* remedy =
      noiseEstimated ? "; try a narrower FWHM, or mark a flat region with --noise-roi" : "; have the noise estimated";
  const double sizeLimit = sizeTolerance + chance / std::sqrt(2 * tissueVoxels);
  if (check.size > sizeLimit || check.size < 1 / sizeLimit) {
    return text("the residual is ", rounded(check.size, 2), " times the noise; ",
                check.size > 1 ? "the noise is larger than assumed, the blur narrower, or the weight too high"
                               : "the noise is smaller than assumed, or is not white",
                remedy);
  }
  if (std::abs(check.correlation) > correlationTolerance + chance / std::sqrt(tissueVoxels)) {
    return text("the residual's neighbours have a correlation of ", rounded(check.correlation, 2), remedy);
  }
  // Box means overlap, so about one edge voxel in eight counts.
  if (check.edges > edgeTolerance + chance / std::sqrt(edgeVoxels / 4)) {
    return text("at edges the residual is ", rounded(check.edges, 2),
                " times what the noise explains; try a narrower FWHM or a measured PSF, or a higher --noise-power");
  }
  if (check.ringing > mostRinging) {
    return "the mean rings far beyond the image's range; try a narrower FWHM, or have the noise estimated";
  }
  return PlaceFigures{check.noise, check.specks, check.erased}.fault(PlaceFigures::ofImage);
}

} // namespace

void judgeModel(Summary& summary, double tissueVoxels, std::optional<double> edgeVoxels) {
  const std::optional<std::string> fault =
      verdict(summary.modelCheck, summary.noise.estimated, tissueVoxels, edgeVoxels.value_or(edgeShare * tissueVoxels));
  summary.modelCheck.fits = !fault;
  if (fault) {
    summary.warnings.push_back("the model does not fit, so the intervals may not hold: " + *fault);
  }
}

Field checkModel(const Assumptions& assumptions, ConstValues sample, ConstValues mean, Summary& summary) {
  const Volume observed = assumptions.posterior.toWorkingUnits(assumptions.scene.observed);
  const Size& size = observed.grid.size;
  const Mask tissue = assumptions.scene.tissueOrAll();
  const Mask edges = edgesOf(observed, tissue);
  const auto [least, most] = std::ranges::minmax_element(observed.values);
  const auto [lowest, highest] = std::ranges::minmax_element(mean);
  summary.modelCheck.ringing = std::max(std::min(*least - *lowest, *highest - *most), 0.0F) / (*most - *least);

  // Working units are those of σ.
  ObservationModel scanner = assumptions.scene.scanner.allowingForBlur(observed.grid);
  scanner.noise.sd = 1;
  const Statistics found =
      measure(scanner.whitenedResidual(observed, {sample.begin(), sample.end()}), size, tissue, edges);
  // The floor and the allowance are safeguards, so the data may lie anywhere between replicas with and without them.
  Field replica(sample.size());
  fillNormal({summary.seed, ReplicaNoise, 0}, replica);
  const Statistics floored = measure(replica, size, tissue, tissue);
  const Statistics bare =
      measure(scanner.noise.withoutFloor(scanner.domainOf(observed.grid))(std::move(replica)), size, tissue, tissue);

  ModelCheck& check = summary.modelCheck;
  check.size = found.size / (found.size - beyond(found.size, 1, bare.size / floored.size));
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double excess = beyond(found.correlation[axis], 0, bare.correlation[axis] - floored.correlation[axis]);
    check.correlation = std::abs(excess) > std::abs(check.correlation) ? excess : check.correlation;
  }
  check.edges = std::max(found.edges[0], found.edges[1] * floored.size / floored.edges[1]);
  scanner.noise.correction = Field();
  const PlaceFigures places = PlaceCheck(observed, scanner, tissue, mean).within(voxelsIn(tissue));
  check.noise = places.noise;
  check.specks = places.specks;
  check.erased = places.erased;
  if (!assumptions.scene.isTile) {
    judgeModel(summary, static_cast<double>(countOf(tissue)), static_cast<double>(countOf(edges)));
  }
  return scanner.whitenedResidual(observed, {mean.begin(), mean.end()});
}

} // namespace proxmc::internal
