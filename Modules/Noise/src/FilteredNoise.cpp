#include "FilteredNoise.h"

#include <Eigen/Core>
#include <cmath>
#include <unsupported/Eigen/LevenbergMarquardt>

#include "proxmc/Diagnostics.h"

namespace proxmc::internal {

namespace {

/// How far a real spectrum lies from the fitted form, in its logarithm, however many voxels there are.
constexpr double formError = 0.15;
/// Anatomy's power falls as the frequency to a power between these: 4 for sharp edges, and less for texture.
constexpr std::array<double, 2> slopes{2, 5};
/// Times this power of the blur's gain. It is under two, since a real blur passes more fine detail than its Gaussian.
constexpr float passedPower = 1.8F;
/// The widest that the noise's filter may be, over the blur. Beyond it, the fit could take anatomy for noise.
constexpr double widestFilter = 0.9;
/// The most of the noise that may escape its filter. With more, the fit could put anatomy on top of white noise.
constexpr double mostFloor = 0.1;
/// In radians for each voxel, or for each SD of a wider blur. Below it the window mixes in the anatomy's outline.
constexpr double lowestFrequency = 0.5;
/// Bins with less power, over the noise's rough variance, are left out. No real filter is Gaussian so far down.
constexpr double leastPower = 3e-4;
/// In voxels, what the filter may be however narrow the blur: in any direction, and across thick slices.
constexpr double alwaysAllowed = 0.35;
constexpr double allowedAcrossSlices = 0.6;

struct SpectrumBin {
  std::size_t index = 0;
  double power = 0;
  /// The variance of its logarithm.
  double chance = 0;
  /// The means of the anatomy's power at a slope of three, and of |k|.
  double anatomy = 0;
  double frequency = 0;

  /// The power of blurred anatomy that falls as |k|^(−slope), up to a factor.
  [[nodiscard]] double anatomyAt(double slope) const { return anatomy * std::pow(frequency, 3 - slope); }
};

std::vector<SpectrumBin> binned(const Periodogram& tissue, const FrequencyBins& bins, const Grid& grid,
                                const Blur& blur) {
  const Point blurSd = blur.sdVoxels(grid);
  const Field squares =
      squaredFrequencies(Grid{grid.size}, perAxis([&](std::size_t axis) { return std::max(blurSd[axis], 1.0); }));
  const auto sums = [&](const auto& term) {
    return bins.sums([&](std::size_t k) { return squares[k] > lowestFrequency * lowestFrequency ? term(k) : 0.0F; });
  };
  const double length = meanSpacingMm(grid);
  const Field k = mapped(squaredFrequencies(grid, {length, length, length}), [](float own) { return std::sqrt(own); });
  const Field gain = blur.gain(grid);
  const std::vector<double> counts = sums([](std::size_t /*i*/) { return 1.0F; });
  const std::vector<double> powers = sums([&](std::size_t i) { return tissue.power[i]; });
  const std::vector<double> anatomy =
      sums([&](std::size_t i) { return std::pow(std::abs(gain[i]), passedPower) / (k[i] * k[i] * k[i]); });
  const std::vector<double> frequencies = sums([&](std::size_t i) { return k[i]; });
  std::vector<SpectrumBin> result;
  for (std::size_t b = 0; b < counts.size(); ++b) {
    if (const double n = counts[b]; powers[b] > leastPower * n) {
      result.push_back({b, powers[b] / n, tissue.chance(n), anatomy[b] / n, frequencies[b] / n});
    }
  }
  return result;
}

/// The root of a bin's deviance as a χ² variable, which unlike a difference of logarithms has no bias in a small bin.
double residualOf(const SpectrumBin& bin, double expected) {
  const double ratio = std::clamp(bin.power / expected, 1e-30, 1e30);
  const double deviance = 2 * std::max(ratio - 1 - std::log(ratio), 0.0) / (bin.chance + formError * formError);
  // Beyond about three SDs a bin's pull stops growing, so that a stripe or an aliased edge does not decide.
  constexpr double outlier = 9;
  return std::copysign(std::sqrt(outlier * std::log1p(deviance / outlier)), ratio - 1);
}

/// The parameters are log A, β, log σ², the floor, the filter's SD along each axis and the floor within the slices. All
/// but the logarithms are kept within their limits by a logistic function.
class SpectrumFit : public Eigen::DenseFunctor<double> {
public:
  static constexpr int parameters = 8;

  SpectrumFit(const std::vector<SpectrumBin>& spectrum, const FrequencyBins& bins, const Point& widestSd)
      : DenseFunctor(parameters, static_cast<int>(spectrum.size())),
        m_spectrum(&spectrum),
        m_bins(&bins),
        m_widestSd(widestSd) {}

  [[nodiscard]] NoiseModel noiseAt(const Eigen::VectorXd& p) const {
    NoiseModel noise;
    noise.sd = std::exp(p[2] / 2);
    noise.floor = mostFloor * logistic(p[3]);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double sd = m_widestSd[axis] * logistic(p[4 + static_cast<Eigen::Index>(axis)]);
      noise.lag1[axis] =
          sd > 0 ? (1 - noise.floor) * std::min(std::exp(-1 / (4 * sd * sd)), NoiseModel::mostCorrelation) : 0;
    }
    return noise;
  }

  int operator()(const Eigen::VectorXd& p, Eigen::VectorXd& residuals) const {
    const std::vector<double> noise = m_bins->powersOf(noiseAt(p), logistic(p[7]) / 4);
    const double slope = std::lerp(slopes[0], slopes[1], logistic(p[1]));
    for (std::size_t b = 0; b < m_spectrum->size(); ++b) {
      const SpectrumBin& bin = (*m_spectrum)[b];
      residuals[static_cast<Eigen::Index>(b)] =
          residualOf(bin, std::exp(p[0]) * bin.anatomyAt(slope) + noise[bin.index]);
    }
    return 0;
  }

private:
  static double logistic(double x) { return 1 / (1 + std::exp(-x)); }

  const std::vector<SpectrumBin>* m_spectrum;
  const FrequencyBins* m_bins;
  std::array<double, 3> m_widestSd;
};

std::array<double, 3> widestFilterSd(const Grid& grid, const Blur& blur) {
  std::array<double, 3> sd = blur.sdVoxels(grid);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const bool thick = grid.spacingMm[axis] > 1.3 * meanSpacingMm(grid);
    sd[axis] =
        grid.size[axis] == 1 ? 0 : std::max(widestFilter * sd[axis], thick ? allowedAcrossSlices : alwaysAllowed);
  }
  return sd;
}

} // namespace

std::optional<FilteredNoise> fitFilteredNoise(const Periodogram& tissue, const FrequencyBins& bins, const Grid& grid,
                                              const Blur& blur) {
  const std::vector<SpectrumBin> spectrum = binned(tissue, bins, grid, blur);
  if (spectrum.size() < 2 * std::size_t{SpectrumFit::parameters}) {
    return std::nullopt;
  }
  std::vector<double> powers;
  std::vector<double> overAnatomy;
  for (const SpectrumBin& bin : spectrum) {
    powers.push_back(bin.power);
    overAnatomy.push_back(bin.power / (bin.anatomy + 1e-30));
  }
  Eigen::NumericalDiff<SpectrumFit> fit(SpectrumFit(spectrum, bins, widestFilterSd(grid, blur)), 1e-10);
  std::optional<FilteredNoise> best;
  // From nearly white noise, and from noise that is nearly as smooth as it may be.
  for (const auto& [width, share] : {std::pair(-0.5, 0.5), std::pair(1.0, 0.9)}) {
    Eigen::VectorXd p(SpectrumFit::parameters);
    p << std::log(percentile(overAnatomy, 0)), 0, std::log(percentile(powers, share)), -3, width, width, width, -3;
    Eigen::LevenbergMarquardt<Eigen::NumericalDiff<SpectrumFit>> solver(fit);
    // The parameters are all of order one, and the solver's own scaling would fling a saturated one far away.
    solver.setExternalScaling(true);
    solver.diag() = Eigen::VectorXd::Ones(SpectrumFit::parameters);
    solver.setFactor(0.1);
    solver.setFtol(1e-5);
    solver.minimize(p);
    const double misfit = solver.fnorm() / std::sqrt(static_cast<double>(spectrum.size()));
    if (std::isfinite(misfit) && !(best && best->misfit < misfit)) {
      best = {fit.noiseAt(p), misfit};
    }
  }
  return best;
}

} // namespace proxmc::internal
