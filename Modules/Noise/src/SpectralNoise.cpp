#include "SpectralNoise.h"

#include <Eigen/Core>
#include <cmath>
#include <unsupported/Eigen/LevenbergMarquardt>

#include "TissueSpectrum.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// How far a real spectrum lies from the fitted form, in its logarithm, however many voxels there are.
constexpr double formError = 0.15;
/// Anatomy's power falls as the frequency to a power between these: 4 for sharp edges, and less for texture.
constexpr std::array<double, 2> slopes{2, 5};
/// The widest that the noise's filter may be, over the blur. Beyond it, the fit could take anatomy for noise.
constexpr double widestFilter = 0.9;
/// The RMS residual of a spectrum that has the fitted form is about one. Real scans give up to this.
constexpr double worstFit = 1.6;
/// No frequency of a measured shape may have more than this times the most power of the Gaussian form, which is at the
/// lowest. Anatomy would.
constexpr double highestShape = 1.2;
/// A shape that raises the variance by more has anatomy in it, such as that of thick slices, and is dropped.
constexpr double mostAddedPower = 1.3;
/// How far real spectra lie from the Gaussian form, in their logarithm. A bin that is less sure than this counts less.
constexpr double shapeSpread = 0.3;
/// In voxels, what the filter may be however narrow the blur: in any direction, and across thick slices.
constexpr double alwaysAllowed = 0.35;
constexpr double allowedAcrossSlices = 0.6;

/// The noise's power in each bin. A share `planeFloor` of it escapes the filter within the slices, but not that across
/// them.
std::vector<double> powersOf(const NoiseModel& noise, const TissueSpectrum& spectrum, double planeFloor = 0) {
  std::array<std::vector<double>, 3> factors;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double rho = std::min(noise.lag1[axis] / (1 - noise.floor), NoiseModel::mostCorrelation);
    for (const auto& [low, high] : spectrum.spans[axis]) {
      factors[axis].push_back(
          (gaussianSpectrum(rho, std::lerp(low, high, 0.2)) + gaussianSpectrum(rho, std::lerp(low, high, 0.8))) / 2);
    }
  }
  std::vector<double> powers;
  for (const SpectrumBin& bin : spectrum.bins) {
    const double shape =
        std::lerp(factors[0][bin.index[0]] * factors[1][bin.index[1]], 1.0, planeFloor) * factors[2][bin.index[2]];
    powers.push_back(noise.sd * noise.sd * std::lerp(shape, 1.0, noise.floor));
  }
  return powers;
}

/// The root of a bin's deviance as a χ² variable, which unlike a difference of logarithms has no bias in a small bin.
double residualOf(const SpectrumBin& bin, double expected, const TissueSpectrum& spectrum) {
  const double ratio = std::clamp(bin.power / expected, 1e-30, 1e30);
  const double deviance =
      2 * std::max(ratio - 1 - std::log(ratio), 0.0) / (spectrum.chance(bin) + formError * formError);
  // Beyond about three SDs a bin's pull stops growing, so that a stripe or an aliased edge does not decide.
  constexpr double outlier = 9;
  return std::copysign(std::sqrt(outlier * std::log1p(deviance / outlier)), ratio - 1);
}

/// The power in each bin of the anatomy that best explains what the noise does not, by a search.
std::vector<double> anatomyBeside(const std::vector<double>& noise, const TissueSpectrum& spectrum) {
  std::vector<double> best(noise.size());
  double leastCost = HUGE_VAL;
  for (const double slope : {2.0, 3.0, 4.0, 5.0}) {
    std::vector<double> form;
    double most = 0;
    for (const SpectrumBin& bin : spectrum.bins) {
      most = std::max(most, form.emplace_back(bin.anatomyAt(slope)) / bin.power);
    }
    // From well above the first bin that it would fill, to nothing.
    for (int step = -8; step < 40; ++step) {
      const double amplitude = std::exp2(-step / 3.0) / most;
      double cost = 0;
      for (std::size_t b = 0; b < noise.size(); ++b) {
        cost += std::pow(residualOf(spectrum.bins[b], amplitude * form[b] + noise[b], spectrum), 2);
      }
      if (cost < leastCost) {
        leastCost = cost;
        std::ranges::transform(form, best.begin(), [=](double own) { return amplitude * own; });
      }
    }
  }
  return best;
}

/// The parameters are log A, β, log σ², the floor, the filter's SD along each axis and the floor within the slices. All
/// but the logarithms are kept within their limits by a logistic function.
class SpectrumFit : public Eigen::DenseFunctor<double> {
public:
  static constexpr int parameters = 8;

  SpectrumFit(const TissueSpectrum& spectrum, const std::array<double, 3>& widestSd)
      : DenseFunctor(parameters, static_cast<int>(spectrum.bins.size())), m_spectrum(&spectrum), m_widestSd(widestSd) {}

  [[nodiscard]] NoiseModel noiseAt(const Eigen::VectorXd& p) const {
    NoiseModel noise;
    noise.sd = std::exp(p[2] / 2);
    noise.floor = logistic(p[3]) / 2;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double sd = m_widestSd[axis] * logistic(p[4 + static_cast<Eigen::Index>(axis)]);
      noise.lag1[axis] =
          sd > 0 ? (1 - noise.floor) * std::min(std::exp(-1 / (4 * sd * sd)), NoiseModel::mostCorrelation) : 0;
    }
    return noise;
  }

  int operator()(const Eigen::VectorXd& p, Eigen::VectorXd& residuals) const {
    const std::vector<double> noise = powersOf(noiseAt(p), *m_spectrum, logistic(p[7]) / 4);
    const double slope = std::lerp(slopes[0], slopes[1], logistic(p[1]));
    for (std::size_t b = 0; b < noise.size(); ++b) {
      const SpectrumBin& bin = m_spectrum->bins[b];
      residuals[static_cast<Eigen::Index>(b)] =
          residualOf(bin, std::exp(p[0]) * bin.anatomyAt(slope) + noise[b], *m_spectrum);
    }
    return 0;
  }

  [[nodiscard]] static bool isAtLimit(const Eigen::VectorXd& p) { return logistic(p.segment(4, 3).maxCoeff()) > 0.97; }

private:
  static double logistic(double x) { return 1 / (1 + std::exp(-x)); }

  const TissueSpectrum* m_spectrum;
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

double filterSdVoxels(double lag1) {
  return lag1 > 0 ? 1 / std::sqrt(-4 * std::log(lag1)) : 0;
}

std::optional<SpectralNoise> spectralNoise(const Volume& observed, ConstValues scale, const Mask& tissue,
                                           const Blur& blur) {
  const std::optional<TissueSpectrum> spectrum = measureSpectrum(observed, scale, tissue, blur);
  if (!spectrum || spectrum->bins.size() < 2 * std::size_t{SpectrumFit::parameters}) {
    return std::nullopt;
  }
  std::vector<double> powers;
  std::vector<double> overAnatomy;
  for (const SpectrumBin& bin : spectrum->bins) {
    powers.push_back(bin.power);
    overAnatomy.push_back(bin.power / (bin.anatomy + 1e-30));
  }
  Eigen::NumericalDiff<SpectrumFit> fit(SpectrumFit(*spectrum, widestFilterSd(observed.grid, blur)), 1e-10);
  std::optional<SpectralNoise> best;
  double leastCost = HUGE_VAL;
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
    if (solver.fnorm() < leastCost) {
      leastCost = solver.fnorm();
      best = {fit.noiseAt(p), !SpectrumFit::isAtLimit(p) &&
                                  leastCost * leastCost < worstFit * worstFit * static_cast<double>(powers.size())};
    }
  }
  if (best) {
    best->model.floor = std::max(best->model.floor, NoiseModel::leastFloor);
  }
  return best;
}

void measureShape(const Volume& image, bool hasAnatomy, const Mask& mask, const Blur& blur, NoiseModel& noise) {
  const std::optional<TissueSpectrum> spectrum = measureSpectrum(image, noise.scale, mask, blur);
  if (!spectrum) {
    return;
  }
  SpectrumTable& shape = noise.shape;
  Size counts{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (const auto& [low, high] : spectrum->spans[axis]) {
      shape.frequencies[axis].push_back((low + high) / 2);
    }
    counts[axis] = shape.frequencies[axis].size();
  }
  shape.logarithms.resize(voxelCount(counts));
  const std::vector<double> own = powersOf(noise, *spectrum);
  const std::vector<double> anatomy = hasAnatomy ? anatomyBeside(own, *spectrum) : std::vector<double>(own.size());
  const double highest = highestShape * std::ranges::max(own);
  for (std::size_t b = 0; b < own.size(); ++b) {
    const SpectrumBin& bin = spectrum->bins[b];
    const double expected = own[b] + anatomy[b];
    const double chance = spectrum->chance(bin);
    // The logarithm of a χ² variable is low by half its variance.
    const double excess = std::log(bin.power / expected) + chance / 2;
    const double spread = std::max(shapeSpread * shapeSpread, excess * excess - 2 * chance);
    shape.logarithms[voxelOf(bin.index, counts)] =
        std::min(own[b] / expected * spread / (spread + chance) * excess, std::log(highest / own[b]));
  }
  // C keeps a mean of one, and σ takes the difference, unless it was measured on pure noise.
  const Field spectrumRoot = noise.gain(image.grid);
  const double mean = squaredNorm(spectrumRoot) / static_cast<double>(spectrumRoot.size());
  if (hasAnatomy && mean > mostAddedPower) {
    shape = {};
    return;
  }
  noise.sd *= hasAnatomy ? std::sqrt(mean) : 1;
  for (double& logarithm : shape.logarithms) {
    logarithm -= std::log(mean);
  }
}

} // namespace proxmc::internal
