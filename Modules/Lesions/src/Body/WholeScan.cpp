#include "Body/WholeScan.h"

#include <numeric>

#include "proxmc/Diagnostics.h"
#include "proxmc/Distributions.h"
#include "proxmc/Error.h"
#include "proxmc/Text.h"
#include "proxmc/Tissue.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t mostProfileSteps = 96;
constexpr std::size_t sampledVoxels = 100000;
/// In the tissue's median level. The liver and the brain then count for more than muscle, and a lesion for little.
constexpr float profileCeiling = 3;
/// The same for the projection's darkest grey, which is near SUV 7.
constexpr float projectionCeiling = 10;

constexpr std::size_t leastLiverVoxels = 10;
/// Healthy liver on PET varies by about 5 to 20%.
constexpr double mostLiverVariation = 0.25;

/// The level of air, and the tissue's median above it.
std::array<float, 2> levelsOf(ConstValues observed) {
  std::vector<double> values;
  for (std::size_t i = 0; i < std::min(observed.size(), sampledVoxels); ++i) {
    const float value = observed[static_cast<std::size_t>(goldenShare(i) * static_cast<double>(observed.size()))];
    values.insert(values.end(), std::isfinite(value) ? 1 : 0, value);
  }
  const double air =
      values.empty() || hasTrueZero(Field(values.begin(), values.end())) ? 0 : std::min(percentile(values, 0.05), 0.0);
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  std::erase_if(values, [&](double value) { return value - air <= (mean - air) / 2; });
  return {static_cast<float>(air), values.empty() ? 1 : static_cast<float>(percentile(values, 0.5) - air)};
}

} // namespace

void describeBody(const Placement& placement, ConstValues observed, LesionResult& result) {
  const Grid& grid = placement.grid;
  std::array<BodyProfile, 3>& body = result.summary.body.emplace();
  // Along L, P and S, the scan is cut into layers as thick as a voxel is there.
  std::array<Point, 3> layersPerStep{};
  Point firstLayer{};
  Size layers{};
  for (std::size_t way = 0; way < 3; ++way) {
    double thickness = 0;
    body[way].fromMm = body[way].toMm = placement.originMm[way];
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double step = layersPerStep[axis][way] = grid.direction[axis][way] * grid.spacingMm[axis];
      const double far = step * (static_cast<double>(grid.size[axis]) - 0.5);
      body[way].fromMm += std::min(-step / 2, far);
      body[way].toMm += std::max(-step / 2, far);
      thickness += std::abs(step);
    }
    layers[way] = static_cast<std::size_t>(std::max(std::round((body[way].toMm - body[way].fromMm) / thickness), 1.0));
    thickness = (body[way].toMm - body[way].fromMm) / static_cast<double>(layers[way]);
    firstLayer[way] = (placement.originMm[way] - body[way].fromMm) / thickness;
    for (Point& step : layersPerStep) {
      step[way] /= thickness;
    }
  }

  const auto [air, tissue] = levelsOf(observed);
  Projection& projection = result.projection;
  const auto flat = static_cast<std::size_t>(std::ranges::find(grid.size, 1) - grid.size.begin());
  const std::size_t through = flat < 3 ? grid.anatomicalAxis(flat) : 1;
  projection.axes = {through == 0 ? 1U : 0U, through == 2 ? 1U : 2U};
  projection.size = {layers[projection.axes[0]], layers[projection.axes[1]]};
  projection.values.assign(projection.size[0] * projection.size[1], air);
  std::array<std::vector<double>, 3> sums{std::vector(layers[0], 0.0), std::vector(layers[1], 0.0),
                                          std::vector(layers[2], 0.0)};
  forEachVoxel(grid.size, [&, low = air, unit = tissue](std::size_t voxel, const Size& index) {
    const float value = observed[voxel];
    if (!(value > low) || std::isinf(value)) {
      return;
    }
    const float amount = std::min((value - low) / unit, profileCeiling);
    Size layer{};
    for (std::size_t way = 0; way < 3; ++way) {
      const double place = firstLayer[way] + layersPerStep[0][way] * static_cast<double>(index[0]) +
                           layersPerStep[1][way] * static_cast<double>(index[1]) +
                           layersPerStep[2][way] * static_cast<double>(index[2]);
      layer[way] = std::min(static_cast<std::size_t>(std::max(place, 0.0)), layers[way] - 1);
      sums[way][layer[way]] += amount;
    }
    const std::size_t row = projection.axes[1] == 2 ? layers[2] - 1 - layer[2] : layer[1];
    float& highest = projection.values[row * projection.size[0] + layer[projection.axes[0]]];
    highest = std::max(highest, value);
  });
  projection.window = {air, std::min(air + projectionCeiling * tissue, std::ranges::max(projection.values))};

  const double voxelVolume = grid.spacingMm[0] * grid.spacingMm[1] * grid.spacingMm[2];
  for (std::size_t way = 0; way < 3; ++way) {
    const std::size_t steps = std::min(layers[way], mostProfileSteps);
    const double perLayer = voxelVolume * static_cast<double>(layers[way]) / (body[way].toMm - body[way].fromMm);
    for (std::size_t step = 0; step < steps; ++step) {
      const auto first = sums[way].begin() + static_cast<std::ptrdiff_t>(step * layers[way] / steps);
      const auto end = sums[way].begin() + static_cast<std::ptrdiff_t>((step + 1) * layers[way] / steps);
      body[way].areas.push_back(perLayer * std::accumulate(first, end, 0.0) / static_cast<double>(end - first));
    }
  }
}

std::optional<LiverReference> measureLiver(const Placement& placement, ConstValues observed,
                                           const LesionOptions& options, std::vector<std::string>& warnings) {
  const auto& point = options.liverPointMm;
  if (!point && options.liver.empty()) {
    return std::nullopt;
  }
  const auto named =
      std::ranges::find_if(options.liver, [](const Roi& roi) { return lowerCase(roi.name).starts_with("liver"); });
  if (options.liver.size() > 1 && named == options.liver.end()) {
    throw InputError("liver",
                     text("it has ", options.liver.size(), " regions, and none is named liver; give that one alone"));
  }
  std::vector<double> values;
  for (const std::size_t voxel : point ? voxelsOfBall({(*point)[0], (*point)[1], (*point)[2]}, liverRadiusMm, placement)
                                       : (named != options.liver.end() ? *named : options.liver[0]).voxels) {
    values.insert(values.end(), std::isfinite(observed[voxel]) ? 1 : 0, observed[voxel]);
  }
  if (values.size() < leastLiverVoxels) {
    throw InputError(point ? "liver-point" : "liver",
                     text("it has only ", values.size(),
                          " voxels in the scan; check that it is in the scan's coordinates, in mm and LPS"));
  }
  const auto count = static_cast<double>(values.size());
  const StudentT next = predictiveOf(values);
  const Point& spacing = placement.grid.spacingMm;
  const LiverReference liver{next.mean, next.sd / std::sqrt(1 + 1 / count),
                             count * spacing[0] * spacing[1] * spacing[2] / 1000};
  if (liver.sd > mostLiverVariation * liver.mean) {
    warnings.push_back(text("the liver's reference is uneven, with a mean of ", rounded(liver.mean), " and an SD of ",
                            rounded(liver.sd), "; check that it lies wholly in healthy liver"));
  }
  return liver;
}

} // namespace proxmc::internal
