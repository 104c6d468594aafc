#include "TissueSpectrum.h"

#include <numbers>
#include <utility>

#include "proxmc/Box.h"
#include "proxmc/Differences.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// Fewer give an SD that is worse than 20%.
constexpr double leastVoxels = 400;
/// Along each axis, by the number of axes.
constexpr std::array<std::size_t, 4> mostBins{0, 64, 24, 10};
/// In radians for each voxel, or for each SD of a wider blur. Below it the window mixes in the anatomy's outline.
constexpr double lowestFrequency = 0.5;

/// Falls smoothly to zero at the tissue's border.
Field windowOver(const Mask& tissue, const Size& size, const Point& blurSd) {
  const Point sd = perAxis([&](std::size_t axis) { return std::max(blurSd[axis], 1.0); });
  const Field share = smoother(size, sd)({tissue.begin(), tissue.end()});
  return tabulate(share.size(), [&](std::size_t i) { return tissue[i] ? std::max(2 * share[i] - 1, 0.0F) : 0; });
}

/// The bin of each coefficient along an axis. Under a wide blur they crowd toward the low frequencies.
std::vector<std::size_t> binsAlong(std::size_t length, std::size_t most, double blurSd,
                                   std::vector<std::array<double, 2>>& spans) {
  const auto count = static_cast<double>(std::clamp<std::size_t>(length / 3, std::min<std::size_t>(length, 3), most));
  const double crowding = std::clamp(1 + std::log(std::max(blurSd, 1.0)) / 2, 1.0, 2.0);
  std::vector<std::size_t> bins;
  double last = -1;
  for (std::size_t k = 0; k < length; ++k) {
    const double share = static_cast<double>(k) / static_cast<double>(length);
    if (const double bin = std::floor(count * std::pow(share, 1 / crowding)); bin > std::exchange(last, bin)) {
      spans.push_back({std::numbers::pi * share, 0});
    }
    spans.back()[1] = std::numbers::pi * share;
    bins.push_back(spans.size() - 1);
  }
  return bins;
}

} // namespace

/// The Laplacian takes off the level and the slopes, so that the window adds no edge. It is divided out again.
std::optional<TissueSpectrum> measureSpectrum(const Volume& observed, ConstValues scale, const Mask& tissue,
                                              const Blur& blur) {
  const Grid& grid = observed.grid;
  const std::array<double, 3> blurSd = blur.sdVoxels(grid);
  const Stencil stencil(grid.size, {1, 1, 1});
  Field window = windowOver(tissue, grid.size, blurSd);
  const double covered = squaredNorm(window);
  if (covered < leastVoxels) {
    return std::nullopt;
  }
  const auto [least, most] = std::ranges::minmax_element(observed.values);
  const double range = double{*most} - *least;
  Field values(window.size());
  weightedLaplacian(stencil, Field(window.size(), static_cast<float>(1 / range)), observed.values, values);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] *= scale.empty() ? window[i] : window[i] / scale[i];
  }
  scaleBy(window, window);
  const auto n = static_cast<double>(values.size());
  TissueSpectrum spectrum;
  spectrum.independent = covered * covered / squaredNorm(window) / n;
  Transform transform(grid.size, Boundary::Mirror);
  transform.forward(values, values);
  const Field gain = blur.gain(grid);

  std::array<std::vector<std::size_t>, 3> binOf;
  // For each axis and coefficient: its terms of the Laplacian, of |k|² in the finest voxels, and of the lowest |k|².
  std::array<std::vector<std::array<double, 3>>, 3> terms;
  Size counts{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    binOf[axis] = binsAlong(grid.size[axis], mostBins[stencil.axes], blurSd[axis], spectrum.spans[axis]);
    counts[axis] = spectrum.spans[axis].size();
    for (std::size_t k = 0; k < grid.size[axis]; ++k) {
      const double frequency = transform.frequency(axis, k);
      terms[axis].push_back({std::pow(2 * std::sin(frequency / 2), 2),
                             std::pow(frequency * meanSpacingMm(grid) / grid.spacingMm[axis], 2),
                             std::pow(frequency * std::max(blurSd[axis], 1.0), 2)});
    }
  }
  spectrum.bins.resize(voxelCount(counts));
  forEachVoxel(grid.size, [&](std::size_t k, const Size& at) {
    const auto sum = [&](std::size_t t) { return terms[0][at[0]][t] + terms[1][at[1]][t] + terms[2][at[2]][t]; };
    if (sum(2) > lowestFrequency * lowestFrequency) {
      const Size index{binOf[0][at[0]], binOf[1][at[1]], binOf[2][at[2]]};
      SpectrumBin& bin = spectrum.bins[voxelOf(index, counts)];
      const double frequency = std::sqrt(sum(1));
      const double amplitude = values[k] / sum(0);
      bin = {index, bin.count + 1, bin.power + amplitude * amplitude,
             bin.anatomy + double{gain[k]} * gain[k] / (frequency * sum(1)), bin.frequency + frequency};
    }
  });
  std::erase_if(spectrum.bins, [](const SpectrumBin& bin) { return !(bin.power > 0); });
  for (SpectrumBin& bin : spectrum.bins) {
    bin = {bin.index, bin.count, bin.power / bin.count * n / covered * range * range, bin.anatomy / bin.count,
           bin.frequency / bin.count};
  }
  return spectrum;
}

} // namespace proxmc::internal
