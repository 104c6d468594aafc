// The extent of a lesion whose level varies and whose edge may be soft.
#include <numbers>

#include "Ball.h"
#include "Extent.h"
#include "Free/FreeFit.h"
#include "Free/Mixture.h"
#include "Free/Softness.h"
#include "ShapeDoubts.h"
#include "proxmc/Distributions.h"
#include "proxmc/Morphology.h"
#include "proxmc/Surface.h"
#include "proxmc/Text.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

constexpr int functionalIterations = 60;
constexpr int trialIterations = 30;
/// Their errors are pooled over the surface nearby, so a few are enough.
constexpr std::size_t trialCount = 3;
constexpr std::uint32_t trialChain = 21;
/// The fit sees an edge's steep middle, but its tails move the volume too. Over the variance of the Gaussian edge
/// that is as steep, a logistic one has 1.3 and an exponential one 3.1. This is the geometric mean of the three.
constexpr double fadingTails = 1.6;
/// So what follows from an edge's width is known only to this share.
constexpr double profileDoubt = 0.5;
/// The least level that counts is a convention, and others would put it higher or lower by this factor.
constexpr double levelDoubt = 1.5;
/// Amid air the background cannot be measured, so all that is dimmer than this share of the core may be other tissue.
constexpr double limbLevel = 0.8;
/// A phantom measures the FWHM to about this share. A steeper edge is a fault, if it moves the volume by the next.
constexpr double edgeTolerance = 0.15;
constexpr double volumeTolerance = 0.1;
/// An estimate of the noise that is further off has taken the lesion for noise, and its correlation is wrong too.
constexpr double leastNoiseFactor = 1.0 / 3;
/// Of the time.
constexpr double fittingShare = 0.7;

/// The errors of the fit's size and amount, and how both would change with the softness.
struct Errors {
  std::array<std::array<double, 2>, 2> covariance{};
  std::array<double, 2> bySoftness{};
  /// For one SD of the error in the reconstruction's nonlinearity.
  std::array<double, 2> byNonlinearity{};
};

class FreeMeasurement {
public:
  FreeMeasurement(const Closeup& closeup, FreeFit& fit, const Options& options)
      : m_closeup(closeup),
        m_optics(closeup.optics),
        m_fit(fit),
        m_level(options.output.level),
        m_seed(options.chain.seed),

        m_power(2.0 / m_optics.dimension),
        m_voxelVolume(fit.fine().voxelVolume()),
        m_cases(softnessPosterior(fit.softnessInData().mean, fit.softnessInData().sd, m_optics.statedWidthSd)),
        m_errors(errors()),
        m_dim(dimParts()),
        m_volumeDoubt(volumeDoubt()) {}

  /// In a rough background, a blob may pass for a lesion that the fit then cannot hold.
  [[nodiscard]] bool holds() const {
    return !m_fit.linearModel().brokeDown() && m_fit.amount() > 2 * std::sqrt(m_errors.covariance[1][1]);
  }

  Extent measure(const ReportShare& reportShare) {
    Extent extent;
    const Mixture size = distribution(m_fit.size(), 1, 0);
    const auto volumeAt = [&](double p) {
      return statedVolume(std::pow(size.positiveQuantile(p), 1 / m_power), m_optics.dimension);
    };
    LesionMeasures& measures = extent.measures;
    measures.volume = intervalOf(m_level, volumeAt);
    measures.shares.volume = sharesOf(size, 1, 0);
    measures.equivalentDiameterMm =
        intervalOf(m_level, [&](double p) { return 2 * radiusAt(size.positiveQuantile(p)); });
    extent.volumes = spreadVolumes(volumeAt);
    extent.resolved = size.quantile(0.5) > 3 * (size.quantile(0.5) - size.quantile(normalCdf(-1)));
    measureLevels(measures);
    const Field spread = surfaceSpread(reportShare);
    extent.contours = contours(size, spread);
    measures.longestDiameterMm = longestDiameter(size, spread);
    check(extent);
    return extent;
  }

private:
  [[nodiscard]] double radiusAt(double size) const { return radiusOf(std::pow(size, 1 / m_power), m_optics.dimension); }
  [[nodiscard]] double blurSdMm() const { return m_optics.fwhmMm() / fwhmPerSd; }
  [[nodiscard]] double meanInside(ConstValues values) const { return weightedMean(values, m_fit.inside()); }

  /// Where a tumour fades with no edge, the least level that counts decides where it ends. These parts lie near it.
  [[nodiscard]] std::array<Mask, 2> dimParts() const {
    const Mask inside = maskWhere(m_fit.inside().size(), [&](std::size_t i) { return m_fit.inside()[i] > 0.5F; });

    const auto barely = [&](std::size_t i) {
      return inside[i] &&
             m_fit.level()[i] < std::max(levelDoubt * m_fit.leastLevel(), m_closeup.amidAir ? limbLevel : 0.0);
    };
    const auto nearly = [&](std::size_t i) {
      return inside[i] ||
             (m_closeup.zone[i] && m_closeup.counted[i] && m_fit.background()[i] > m_fit.leastLevel() / levelDoubt);
    };
    return {maskWhere(inside.size(), barely),
            without(connectedTo(voxelsIn(inside), maskWhere(inside.size(), nearly), m_closeup.box.size), inside)};
  }

  [[nodiscard]] double volumeDoubt() const {
    const Shape& shape = m_fit.shape();
    const double dim = m_voxelVolume * static_cast<double>(countOf(m_dim[0]) + countOf(m_dim[1])) / 2 / shape.volume;
    return std::hypot(dim, thinnessOf(shape, m_fit.fine(), m_optics).doubt, contactDoubt(shape, m_fit.fine()));
  }

  Errors errors() {
    const Shape& shape = m_fit.shape();
    const double perVolume = m_power * std::pow(shape.volume, m_power - 1);

    const Field& level = m_fit.level();
    const Field& inside = m_fit.inside();
    const Field& shell = m_fit.shell();
    // The amount takes in the background under the lesion, since the data show only their sum.
    const std::array<LinearModel::Functional, 2> functionals{
        {{{0, 0, perVolume}, {{}, {}, perVolume * m_voxelVolume * shell}},
         {{shape.volume, m_fit.amount(), innerProduct(shell, level) / sumOf(shell)},
          {m_voxelVolume * inside, m_voxelVolume * (inside * level), m_voxelVolume * (shell * level)}}}};
    LinearModel& model = m_fit.linearModel();
    const std::array weights{model.weightsFor(functionals[0], functionalIterations),
                             model.weightsFor(functionals[1], functionalIterations / 2)};
    Errors errors;
    const Field nonlinear = m_closeup.nonlinearError();
    const Field spectrum = nonlinear.empty() ? Field() : transformOf(m_closeup.scene.observed.grid)(nonlinear);
    for (std::size_t a = 0; a < 2; ++a) {
      errors.bySoftness[a] = -innerProduct(weights[a], m_fit.softnessColumn());
      errors.byNonlinearity[a] = spectrum.empty() ? 0 : innerProduct(weights[a], spectrum) / m_closeup.core;
      for (std::size_t b = 0; b <= a; ++b) {
        errors.covariance[a][b] = errors.covariance[b][a] =
            model.errorCovariance(functionals[a], weights[a], functionals[b], weights[b]);
      }
    }
    return errors;
  }

  /// Under a known softness.
  [[nodiscard]] double varianceOf(double bySize, double byAmount) const {
    const auto& c = m_errors.covariance;
    return bySize * bySize * (c[0][0] + std::pow(m_power * m_volumeDoubt * m_fit.size(), 2)) +
           2 * bySize * byAmount * c[0][1] + byAmount * byAmount * c[1][1];
  }

  [[nodiscard]] double byNonlinearity(double bySize, double byAmount) const {
    return bySize * m_errors.byNonlinearity[0] + byAmount * m_errors.byNonlinearity[1];
  }

  /// What the softness adds is common to a scan's lesions: it holds the blur's doubt, and one disease has like edges.
  [[nodiscard]] ErrorShares sharesOf(const Mixture& all, double bySize, double byAmount) const {
    Mixture own;
    own.add(1, 0, std::sqrt(varianceOf(bySize, byAmount)));
    const auto widthOf = [](const Mixture& mixture) { return mixture.quantile(0.95) - mixture.quantile(0.05); };
    // Of that, a second scan of the protocol is sure to share only the nonlinearity.
    const double nonlinear = 2 * normalQuantile(0.95) * byNonlinearity(bySize, byAmount) / widthOf(all);
    return {std::max(1 - nonlinear * nonlinear, 0.0), std::max(1 - std::pow(widthOf(own) / widthOf(all), 2), 0.0)};
  }

  /// Of a quantity that has this value at the fit, and these slopes in the size and the amount.
  [[nodiscard]] Mixture distribution(double value, double bySize, double byAmount) const {
    const double variance = varianceOf(bySize, byAmount) + std::pow(byNonlinearity(bySize, byAmount), 2);
    const double bySoftness = bySize * m_errors.bySoftness[0] + byAmount * m_errors.bySoftness[1];
    // A blurred ball falls to half its level where the radius's square is less by (d − 1) times the blur's variance.
    const double shrinkage = (m_optics.dimension - 1) * std::pow(blurSdMm() / radiusAt(1), 2);
    const double byFading =
        -shrinkage * (bySize + byAmount * m_fit.amount() / m_power / std::pow(m_fit.shape().volume, m_power));
    Mixture mixture;
    for (const SoftnessCase& own : m_cases) {
      const double effect = (own.fades ? fadingTails * (bySoftness + byFading) : bySoftness) * own.softness;

      mixture.add(own.probability, value - bySoftness * m_fit.softness() + effect,
                  std::sqrt(variance + std::pow(profileDoubt * effect, 2)));
    }
    return mixture;
  }

  void measureLevels(LesionMeasures& measures) const {
    const double unit = m_closeup.sign * m_closeup.core;
    const double plane = meanInside(m_closeup.plane);
    const double background = meanInside(m_fit.background());
    const double size = std::max(m_fit.size(), 0.0);
    const double volume = std::pow(size, 1 / m_power);
    const double amount = std::max(m_fit.amount() + background * volume, 1e-3 * m_fit.amount());
    measures.background = plane + unit * background;
    // The contrast to the power −2/d, which is in proportion to the size.
    const double perSize = std::pow(amount, -m_power);
    const Mixture faintness = distribution(m_fit.size() * perSize, perSize, -m_power * size * perSize / amount);
    measures.mean = intervalOf(
        m_level, [&](double p) { return plane + unit * std::pow(faintness.positiveQuantile(p), -1 / m_power); });
    const double bySize = plane * std::pow(size, 1 / m_power - 1) / m_power;
    const Mixture total = distribution(unit * amount + plane * volume, bySize, unit);
    measures.shares.total = sharesOf(total, bySize, unit);
    measures.total = intervalOf(m_level, [&](double p) { return statedVolume(total.quantile(p), m_optics.dimension); });
  }

  /// The SD of the surface's place, in SDs of the blur. Each voxel has that of the surface near it.
  Field surfaceSpread(const ReportShare& reportShare) {
    LinearModel& model = m_fit.linearModel();
    Field weights = m_fit.shell();
    Field squares(weights.size());
    for (std::size_t i = 0; i < trialCount; ++i) {
      reportShare(std::lerp(fittingShare, 1.0, static_cast<double>(i) / trialCount));
      const LinearModel::Simulation truth = model.simulate({m_seed, trialChain, i});
      LinearModel::Solution solution;
      model.solve(truth.data, solution, trialIterations);
      const Field found = model.estimate(FreePrior::Displacement, solution.dual);
      const double shift = solution.coefficients[FreeFit::Growth] / m_fit.shape().growth;
      for (std::size_t voxel = 0; voxel < found.size(); ++voxel) {
        squares[voxel] += static_cast<float>(
            weights[voxel] * std::pow(found[voxel] + shift - truth.fields[FreePrior::Displacement][voxel], 2) /
            trialCount);
      }
    }
    const double overall = sumOf(squares) / sumOf(weights);
    squares = m_optics.window(m_closeup.box.size, 0.8)(squares);
    weights = m_optics.window(m_closeup.box.size, 0.8)(weights);
    const double lean = 0.1 * std::ranges::max(weights);
    return tabulate(squares.size(), [&](std::size_t i) {
      return std::sqrt((squares[i] + lean * overall) / (weights[i] + lean)) / m_fit.displacementPerSd();
    });
  }

  /// How far the whole surface lies beyond the drawn one at this probability, in SDs of the blur.
  [[nodiscard]] double shiftAt(const Mixture& size, double probability) const {
    return (radiusAt(size.positiveQuantile(probability)) - radiusOf(m_fit.shape().volume, m_optics.dimension)) /
           blurSdMm();
  }

  [[nodiscard]] LesionContours contours(const Mixture& size, ConstValues spread) const {
    const Field depth = m_closeup.depthInWhole(depthOfVoxels(m_fit.fine(), m_fit.shape()));
    // Bonferroni's bound over the patches of the surface that err apart, which are about an SD of the blur across. The
    // errors' tails are taken as Laplace's inward, and as exponential outward, where a thin spur vanishes in the blur.
    const double patches = std::max(
        m_fit.shape().growth * m_fit.displacementPerSd() / smallestResolvedVolume(m_optics) * m_optics.dimension, 1.0);
    const double z = std::log(patches / (1 - m_level));
    const double middle = shiftAt(size, 0.5);
    const double inward = middle - shiftAt(size, (1 - m_level) / 2);
    const double outward = shiftAt(size, (1 + m_level) / 2) - middle;
    const double shiftSd = (shiftAt(size, normalCdf(1)) - shiftAt(size, normalCdf(-1))) / 2;
    LesionContours contours{{}, {}, {}, m_closeup.inWhole(spread, spread[0])};
    const Field barely = m_closeup.inWhole(Field(m_dim[0].begin(), m_dim[0].end()), 0);
    const Field nearly = m_closeup.inWhole(Field(m_dim[1].begin(), m_dim[1].end()), 0);
    for (std::size_t i = 0; i < depth.size(); ++i) {
      const double own = contours.spread[i];
      contours.estimate.push_back(static_cast<float>(depth[i] + middle));
      contours.inner.push_back(
          static_cast<float>(depth[i] + middle - std::hypot(z * own / std::numbers::sqrt2, inward)));
      contours.outer.push_back(static_cast<float>(depth[i] + middle + std::hypot(z * own, outward)));
      contours.spread[i] = static_cast<float>(std::hypot(own, shiftSd));
      if (barely[i] + nearly[i] > 0) {
        contours.inner[i] = std::min(contours.inner[i], -0.5F);
        contours.outer[i] = std::max(contours.outer[i], 0.5F);
        contours.spread[i] = std::max(contours.spread[i], 2 * std::abs(contours.estimate[i]));
      }
    }
    return contours;
  }

  /// Each end errs as the surface does. Beyond that, the blur hides a sharp tip, and noise lengthens the longest of
  /// many like chords.
  [[nodiscard]] Estimate longestDiameter(const Mixture& size, ConstValues spread) const {
    const double chord = longestChord(m_fit.fine().surfaceOf(m_fit.shape()));
    const double ends = std::numbers::sqrt2 * blurSdMm() * weightedMean(spread, m_fit.shell());
    constexpr int shifts = 50;
    Mixture length;
    for (int i = 0; i < shifts; ++i) {
      length.add(1, chord + 2 * blurSdMm() * shiftAt(size, (i + 0.5) / shifts), ends);
    }
    return intervalOf(m_level, [&](double p) { return length.positiveQuantile(p); });
  }

  /// The level of the innermost part, over the mean one, less one.
  Estimate core() {
    const Field& inside = m_fit.inside();
    Field weights = coreWeights(gaussianFilter(m_closeup.scene.observed.grid, scaled(m_optics.sdMm, 2))(inside));
    const double ratio = innerProduct(weights, m_fit.level()) / meanInside(m_fit.level());
    addScaled(weights, static_cast<float>(-1 / sumOf(inside)), inside, weights);
    const LinearModel::Functional functional{{0, 0, 0}, {{}, std::move(weights), {}}};
    const Field best = m_fit.linearModel().weightsFor(functional, trialIterations / 2);
    const double sd = std::sqrt(m_fit.linearModel().errorCovariance(functional, best, functional, best));
    return intervalOf(m_level, [&](double p) { return ratio * std::exp(sd * normalQuantile(p)) - 1; });
  }

  void check(Extent& extent) {
    LesionCheck& check = extent.measures.check;
    const auto widthAt = [&](double p) { return std::sqrt(1 + softnessQuantile(m_cases, p)); };
    check.edgeWidth = intervalOf(m_level, widthAt);
    const Field& level = m_fit.level();
    const double mean = meanInside(level);
    check.texture = std::sqrt(std::max(meanInside(squared(level)) / (mean * mean) - 1, 0.0));
    check.core = core();
    const Field& background = m_fit.background();
    const auto voxels = static_cast<double>(background.size());
    check.unexplained =
        std::sqrt(std::max(squaredNorm(background) / voxels - std::pow(sumOf(background) / voxels, 2), 0.0)) / mean;

    const double moved = std::abs(m_errors.bySoftness[0] * softnessQuantile(m_cases, 0.5)) / m_power /
                         std::pow(m_fit.shape().volume, m_power);
    if (widthAt(0.99) < 1 && widthAt(0.5) < 1 - edgeTolerance - 2 * m_optics.statedWidthSd) {
      const std::string steep =
          text("its edge is ", std::lround(100 * (1 - widthAt(0.5))),
               "% steeper than the blur allows: the reconstruction rings, or the FWHM is too large");
      if (moved > volumeTolerance) {
        extent.fault = steep;
      } else {
        extent.warnings.push_back(steep);
      }
    }
    if (m_closeup.scene.noise.estimated && m_closeup.scene.scanner.noise.isCorrelated() &&
        m_fit.noiseFactor() < leastNoiseFactor) {
      extent.fault =
          "the noise was estimated far too high, as when the image holds little but the lesion; give more of the scan, "
          "unmasked, or --noise-repeat";
    }
  }

  const Closeup& m_closeup;
  const Optics& m_optics;
  FreeFit& m_fit;
  double m_level;
  std::uint64_t m_seed;

  /// The size is the volume to this power.
  double m_power;
  double m_voxelVolume;
  std::vector<SoftnessCase> m_cases;
  Errors m_errors;
  /// Within the shape, and beyond it.
  std::array<Mask, 2> m_dim;
  /// The SD of the volume's logarithm, from all that the linear model leaves out.
  double m_volumeDoubt;
};

} // namespace

std::optional<Extent> freeExtent(const Closeup& closeup, const Options& options, const ReportShare& reportShare) {
  FreeFit fit(closeup, options.chain.seed, reportShare.between(0, fittingShare));
  if (!fit.found()) {
    return std::nullopt;
  }
  FreeMeasurement measurement(closeup, fit, options);
  if (!measurement.holds()) {
    return std::nullopt;
  }
  Extent extent = measurement.measure(reportShare);
  extent.height = closeup.core * fit.image();
  extent.shape = fit.shape();
  extent.fine = std::make_unique<FineGrid>(fit.fine());
  return extent;
}

} // namespace proxmc::internal
