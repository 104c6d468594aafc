#include "NoiseWidth.h"

#include "proxmc/Diagnostics.h"
#include "proxmc/Distributions.h"
#include "proxmc/Morphology.h"
#include "proxmc/Spectra.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// The centres of the bands, in radians for each unit. Below the first, anatomy has most of the power.
constexpr std::array bands{2.0, 2.5, 3.1, 3.8, 4.5, 5.4, 6.3, 7.5};
/// Their SD in their own direction, and in the other.
constexpr double bandSd = 0.5;
constexpr double sidewaysSd = 1.5;
/// The slope is that of the last three bands under the grid's limit which have this fraction of the first one's power.
/// With less, the power is only what leaks from edges.
constexpr double leastPower = 1e-4;
constexpr double ofNyquist = 0.92;
constexpr std::size_t fittedBands = 3;
/// Only this fraction of the tissue is read, where it is flattest. There a band's power is taken at the same percentile
/// of its square, which edges hardly raise.
constexpr double quietFraction = 0.3;
constexpr std::size_t leastVoxels = 1000;
/// So many voxels give a band's power to 3%.
constexpr std::size_t enoughVoxels = 20000;

class BandMeter {
public:
  BandMeter(const Sample& sample, double unitMm) : m_grid(sample.image.grid), m_transform(transformOf(m_grid)) {
    m_smooth = gaussianFilter(m_grid, scaled({1, 1, 1}, unitMm / 2))(sample.image.values);
    const Uptake uptake(m_smooth);
    const Mask outside = either(either(complementOf(uptake.tissue), sample.missing), facesOf(m_grid.size));
    const Mask tissue = complementOf(dilated(outside, m_grid.size, {1, 1, 1}, 1.5));
    m_hasTissue = countOf(tissue) >= leastVoxels;
    const std::vector<std::size_t> inner = flattestOf(tissue, unitMm, uptake.level);
    for (std::size_t i = 0; i < inner.size(); i += inner.size() / enoughVoxels + 1) {
      m_voxels.push_back(inner[i]);
    }
    m_spectrum = m_transform(sample.image.values);
    for (std::size_t direction = 0; direction < 2; ++direction) {
      const Point lengths =
          perAxis([&](std::size_t axis) { return (axis == sample.axial) == (direction == 1) ? unitMm : 0; });
      m_frequencies[direction] = mapped(squaredFrequencies(m_grid, lengths), [](float own) { return std::sqrt(own); });
    }
  }

  [[nodiscard]] bool hasTissue() const { return m_hasTissue; }

  /// Over the intensity, up to a factor.
  [[nodiscard]] double power(std::size_t direction, double centre) const {
    const Field gain = tabulate(m_spectrum.size(), [&](std::size_t k) {
      const double own = m_frequencies[direction][k];
      const double exponent =
          std::pow((own - centre) / bandSd, 2) + std::pow(m_frequencies[1 - direction][k] / sidewaysSd, 2);
      // Six SDs away, where the band is cut off, anatomy has far more power than the band's centre.
      return exponent > 36 ? 0 : std::exp(-exponent / 2) * -std::expm1(-3 * std::pow(own / centre, 2));
    });
    const Field band = m_transform.adjoint()(Field(m_spectrum) * gain);
    const auto squares =
        mapped<std::vector<double>>(m_voxels, [&](std::size_t i) { return double{band[i]} * band[i] / m_smooth[i]; });
    return percentile(squares, quietFraction) / squaredNorm(gain);
  }

private:
  /// A small scan has no voxels to spare.
  [[nodiscard]] std::vector<std::size_t> flattestOf(const Mask& tissue, double unitMm, double level) const {
    const Size step = strides(m_grid.size);
    Field steepness(m_smooth.size());
    forEachVoxel(m_grid.size, [&](std::size_t voxel, const Size& index) {
      const Point slope = perAxis([&](std::size_t axis) {
        return index[axis] > 0 ? (m_smooth[voxel] - m_smooth[voxel - step[axis]]) / m_grid.spacingMm[axis] : 0;
      });
      steepness[voxel] = static_cast<float>(dot(slope, slope) / std::max<double>(m_smooth[voxel], level / 4));
    });
    gaussianFilter(m_grid, scaled({1, 1, 1}, unitMm / 2)).apply(steepness, steepness);
    std::vector<std::size_t> voxels = voxelsIn(tissue);
    if (voxels.size() > leastVoxels) {
      const double fraction = std::max(quietFraction, leastVoxels / static_cast<double>(voxels.size() - 1));
      const double most = percentileUnder(steepness, tissue, fraction);
      std::erase_if(voxels, [&](std::size_t voxel) { return steepness[voxel] > most; });
    }
    return voxels;
  }

  Grid m_grid;
  LinearOperator m_transform;
  Field m_smooth;
  Field m_spectrum;
  /// Within the slices, and across them.
  std::array<Field, 2> m_frequencies;
  std::vector<std::size_t> m_voxels;
  bool m_hasTissue;
};

} // namespace

Uptake::Uptake(ConstValues smooth) {
  // Air is under a quarter of the tissue's median.
  std::vector<double> some;
  for (std::size_t i = 0; i < smooth.size(); i += (smooth.size() / enoughVoxels) | 1U) {
    some.push_back(smooth[i]);
  }
  std::ranges::sort(some);
  level = sumOf(smooth) / static_cast<double>(smooth.size());
  for (int round = 0; round < 20; ++round) {
    const auto first = static_cast<std::size_t>(std::ranges::upper_bound(some, level / 4) - some.begin());
    level = some[(first + some.size() - 1) / 2];
  }
  tissue = mapped<Mask>(smooth, [&](float own) { return own > std::max(level / 4, 0.0); });
}

std::optional<std::array<double, 2>> noiseWidthOf(const Sample& sample, double unitMm) {
  const Grid& grid = sample.image.grid;
  const BandMeter meter(sample, unitMm);
  if (!meter.hasTissue() || dimensionOf(grid.size) < 3) {
    return std::nullopt;
  }
  const Point& spacing = grid.spacingMm;
  const std::array stepsMm{std::max(spacing[(sample.axial + 1) % 3], spacing[(sample.axial + 2) % 3]),
                           spacing[sample.axial]};
  std::array<double, 2> widths{};
  for (std::size_t direction = 0; direction < 2; ++direction) {
    std::vector<double> squares;
    std::vector<double> logarithms;
    const double first = meter.power(direction, bands[0]);
    for (auto band = bands.rbegin(); band != bands.rend() && squares.size() < fittedBands; ++band) {
      const bool held = *band < ofNyquist * std::numbers::pi * unitMm / stepsMm[direction];
      if (const double power = held ? meter.power(direction, *band) : 0; power > leastPower * first) {
        squares.push_back(std::pow(*band / unitMm, 2));
        logarithms.push_back(std::log(power));
      }
    }
    if (squares.size() < 2 || !(first > 0)) {
      return std::nullopt;
    }
    widths[direction] = fwhmPerSd * std::sqrt(std::max(-slopeOf(squares, logarithms), 0.0));
  }
  return widths;
}

} // namespace proxmc::internal
