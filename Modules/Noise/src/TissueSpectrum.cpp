#include "TissueSpectrum.h"

#include <numbers>
#include <utility>

#include "Shells.h"
#include "proxmc/Differences.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// Fewer give an SD that is worse than 20%.
constexpr double leastVoxels = 400;
/// Along each axis, by the number of axes.
constexpr std::array<std::size_t, 4> mostBins{0, 64, 24, 10};

} // namespace

/// The Laplacian takes off the level and the slopes, so that the window adds no edge. It is divided out again.
PowerMeter::PowerMeter(const Volume& observed, ConstValues sd, const Mask& tissue, const Blur& blur)
    : m_laplacian(tissue.size()) {
  const Size& size = observed.grid.size;
  const Point blurSd = blur.sdVoxels(observed.grid);
  const Field fraction = smoother(
      size, perAxis([&](std::size_t axis) { return std::max(blurSd[axis], 1.0); }))({tissue.begin(), tissue.end()});
  m_window =
      tabulate(tissue.size(), [&](std::size_t i) { return tissue[i] ? std::max(2 * fraction[i] - 1, 0.0F) : 0; });
  // Thick slices differ by far more than their noise, so that direction counts for little.
  const Point lengths = probeSdVoxels(observed.grid, blur);
  weightedLaplacian(Stencil(size, lengths), Field(tissue.size(), 1), observed.values, m_laplacian);
  std::transform(m_laplacian.begin(), m_laplacian.end(), sd.begin(), m_laplacian.begin(), std::divides());

  Field symbol = laplacianSpectrum(size, lengths);
  symbol[0] = HUGE_VALF;
  m_toSpectrum = diagonal(reciprocals(std::move(symbol))) * transformOf(Grid{size});
}

std::optional<Periodogram> PowerMeter::within(ConstValues window) const {
  Field weights = Field(m_window) * window;
  const double covered = squaredNorm(weights);
  const auto n = static_cast<double>(weights.size());
  const double effective = covered * covered / squaredNorm(squared(weights));
  if (!(effective > leastVoxels)) {
    return std::nullopt;
  }
  return Periodogram{n / covered * squared(m_toSpectrum(std::move(weights) * m_laplacian)), effective / n};
}

FrequencyBins::FrequencyBins(const Grid& grid, const Blur& blur) {
  const Point blurSd = blur.sdVoxels(grid);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t length = grid.size[axis];
    const auto count = static_cast<double>(
        std::clamp<std::size_t>(length / 3, std::min<std::size_t>(length, 3), mostBins[dimensionOf(grid.size)]));
    const double crowding = std::clamp(1 + std::log(std::max(blurSd[axis], 1.0)) / 2, 1.0, 2.0);
    double last = -1;
    for (std::size_t k = 0; k < length; ++k) {
      const double fraction = static_cast<double>(k) / static_cast<double>(length);
      if (const double bin = std::floor(count * std::pow(fraction, 1 / crowding)); bin > std::exchange(last, bin)) {
        m_spans[axis].push_back({std::numbers::pi * fraction, 0});
      }
      m_spans[axis].back()[1] = std::numbers::pi * fraction;
      m_binOf[axis].push_back(m_spans[axis].size() - 1);
    }
  }
}

Size FrequencyBins::counts() const {
  return perAxis<Size>([&](std::size_t axis) { return m_spans[axis].size(); });
}

std::vector<double> FrequencyBins::powersOf(const NoiseModel& noise, double planeFloor) const {
  std::array<std::vector<double>, 3> factors;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double rho = std::min(noise.lag1[axis] / (1 - noise.floor), NoiseModel::mostCorrelation);
    for (const auto& [low, high] : m_spans[axis]) {
      factors[axis].push_back(
          (gaussianSpectrum(rho, std::lerp(low, high, 0.2)) + gaussianSpectrum(rho, std::lerp(low, high, 0.8))) / 2);
    }
  }
  std::vector<double> powers;
  forEachVoxel(counts(), [&](std::size_t /*bin*/, const Size& at) {
    const double shape = std::lerp(factors[0][at[0]] * factors[1][at[1]], 1.0, planeFloor) * factors[2][at[2]];
    powers.push_back(noise.sd * noise.sd * std::lerp(shape, 1.0, noise.floor));
  });
  return powers;
}

} // namespace proxmc::internal
