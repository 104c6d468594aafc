// The extent of a sharp, uniform object.
#include <numeric>

#include "Extent.h"
#include "ShapeDoubts.h"
#include "Sharp/LocalNoise.h"
#include "Sharp/SharpCheck.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Morphology.h"
#include "proxmc/Text.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// Before the noise is taken from the fit, and after.
constexpr int firstIterations = 8;
constexpr int lastIterations = 16;
/// The fall in χ² from six quadratic terms that a plane background gives once in a hundred lesions.
constexpr double surelyCurved = 16.8;
/// A smaller hole, as a share of the lesion, may be noise.
constexpr double leastCavity = 0.005;
/// The RMS of the smooth residual over the lesion's height.
constexpr double grossMisfit = 0.1;

/// The same amount in a volume that is larger by a share.
SharpMeasures swollen(SharpMeasures reading, double share, unsigned dimension) {
  reading.squaredWidth *= std::exp(2 * share / dimension);
  reading.squaredLength *= std::exp(2 * share / dimension);
  reading.peak *= std::exp(-share);
  return reading;
}

class SharpMeasurement {
public:
  explicit SharpMeasurement(const Closeup& closeup)
      : m_closeup(closeup),
        m_optics(closeup.optics),
        m_noise(closeup.scene.scanner.noise),
        m_fitter(closeup.scene, m_optics, closeup.counted, closeup.zone) {
    fit();
  }

  [[nodiscard]] bool found() const { return m_fit.amount > 0 && m_fit.drawn.shape.volume > 0; }
  std::optional<Extent> measure(const Options& options, const ReportShare& reportShare);

private:
  [[nodiscard]] Units units() const {
    const Field& blurred = m_fit.drawn.images[0];
    return {m_optics.dimension, weightedMean(m_closeup.plane, blurred), m_closeup.sign, m_optics.fwhmMm() / fwhmPerSd};
  }

  void fit();
  double refit(const NoiseModel& noise, int iterations);
  void refitEvenly();
  Verdict simulate(std::optional<Simulator>& simulator, Evidence& evidence, const Options& options, double blurDoubt,
                   const ReportShare& reportShare);
  std::array<SharpMeasures, 2> underOtherBlurs(Simulator& simulator, double share);

  const Closeup& m_closeup;
  const Optics& m_optics;
  NoiseModel m_noise;
  SharpFit m_fitter;

  Fit m_fit;
  /// How much noisier the background is than the scan as a whole.
  double m_texture = 1;
};

void SharpMeasurement::fit() {
  FineGrid& fine = m_fitter.fine();
  const double volume = static_cast<double>(countOf(m_closeup.lesion) * fine.grid().voxels()) /
                        static_cast<double>(m_closeup.lesion.size()) * fine.cellVolume();
  m_fitter.expect(m_noise, m_closeup.lesion, m_closeup.core, volume);

  Shape start{fine.interpolated(1 / m_closeup.core * m_fitter.imaging().transform(m_closeup.height)), 0.5,
              fine.cellAt(indexOf(highestUnder(m_closeup.height, m_closeup.lesion), m_closeup.box.size))};
  m_fit = m_fitter.fit(m_closeup.data, m_fitter.draw(std::move(start), volume), firstIterations);
  if (!found()) {
    return;
  }
  const NoiseSummary& noise = m_closeup.scene.noise;

  // The fit knows the intensity across the edge better than any smoothing of the data does.
  m_noise.follow(m_closeup.scene.observed.values - m_closeup.sign * m_fit.residual);
  const double onPlane = refit(m_noise, 0);
  m_fitter.allowCurvature(true);
  if (onPlane - refit(m_noise, 0) < surelyCurved) {
    m_fitter.allowCurvature(false);
    refit(m_noise, 0);
  }
  if (noise.estimated) {
    const Field& blurred = m_fit.drawn.images[0];
    const float top = std::ranges::max(blurred);
    const Mask background = maskWhere(m_closeup.data.size(), [&](std::size_t i) {
      return m_closeup.counted[i] && std::abs(blurred[i]) < 0.01F * top;
    });
    m_texture = correctSpectrum(m_closeup.scene.observed.grid, m_optics, m_fit.whitenedResidual, background, m_noise);
  }
  refit(m_noise, lastIterations);
}

/// Goes on from the fit under a noise and the current background, and returns the χ² of its residual.
double SharpMeasurement::refit(const NoiseModel& noise, int iterations) {
  if (found()) {
    const double volume = m_fit.drawn.shape.volume;
    m_fitter.expect(noise, m_closeup.lesion, m_fit.contrast(), volume);
    m_fit = m_fitter.fit(m_closeup.data, m_fitter.draw(std::move(m_fit.drawn.shape), volume), iterations);
  }
  return squaredNorm(m_fit.whitenedResidual);
}

/// Weighing by the noise trusts the faint tails most, which is best only if the model holds. Equal weights keep the
/// level and the total of an uneven lesion right.
void SharpMeasurement::refitEvenly() {
  const double sd = percentileUnder(m_noise.sdImage(m_closeup.box.voxels()), m_closeup.lesion, 0.5);
  const NoiseModel even{sd * m_noise.gain(m_closeup.scene.observed.grid)[0]};
  for (const int iterations : {firstIterations, lastIterations}) {
    refit(even, iterations);
  }
}

std::array<SharpMeasures, 2> SharpMeasurement::underOtherBlurs(Simulator& simulator, double share) {
  // The response is taken as linear. A larger step would change the fit's character, and a smaller one be lost in it.
  const double step = std::clamp(share, 0.03, 0.15);
  std::array<SharpMeasures, 2> readings;
  for (std::size_t side = 0; side < 2; ++side) {
    const double widening = side == 0 ? 1 - step : 1 + step;
    readings[side] = simulator.readData(m_fit.contrast() * m_fitter.imaging().imageOf(m_fit.drawn.spectrum, widening));
  }
  for (double SharpMeasures::*field : {&SharpMeasures::squaredWidth, &SharpMeasures::amount, &SharpMeasures::background,
                                       &SharpMeasures::squaredLength, &SharpMeasures::peak}) {
    const double middle = std::midpoint(readings[0].*field, readings[1].*field);
    for (SharpMeasures& reading : readings) {
      reading.*field = std::lerp(middle, reading.*field, share / step);
    }
  }
  return readings;
}

Verdict SharpMeasurement::simulate(std::optional<Simulator>& simulator, Evidence& evidence, const Options& options,
                                   double blurDoubt, const ReportShare& reportShare) {
  simulator.emplace(m_fitter, m_fit, m_noise);
  evidence = {simulator->read(m_fit), simulator->trials(options.chain.seed, reportShare), {}};
  const Shape& shape = m_fit.drawn.shape;
  const Mask inside = maskWhere(shape.level.size(), [&](std::size_t cell) { return shape.occupancy[cell] > 0.5F; });
  const double cavity =
      static_cast<double>(countOf(cavitiesOf(inside, m_fitter.fine().grid().size))) * m_fitter.fine().cellVolume();
  return judge(evidence, {blurDoubt, cavity > leastCavity * shape.volume ? units().volume(cavity) : 0, m_texture},
               units(), options.output.level);
}

std::optional<Extent> SharpMeasurement::measure(const Options& options, const ReportShare& reportShare) {
  const double level = options.output.level;
  const double blurDoubt = m_optics.statedWidthSd;
  const Shape& shape = m_fit.drawn.shape;
  FineGrid& fine = m_fitter.fine();
  std::optional<Simulator> simulator;
  Evidence evidence;
  Verdict verdict = simulate(simulator, evidence, options, blurDoubt, reportShare);
  if (!verdict.fault.empty() && evidence.observed.residualPower > grossMisfit * grossMisfit) {
    const std::string fault = verdict.fault;
    refitEvenly();
    if (!found()) {
      return std::nullopt;
    }
    verdict = simulate(simulator, evidence, options, blurDoubt, reportShare.between(1, 1));
    verdict.fault = verdict.fault.empty() ? fault : verdict.fault;
  }
  // In a rough background, a blob may pass for a lesion that the fit then cannot hold.
  if (const StudentT amount = calibrate(evidence, &SharpMeasures::amount); !(amount.mean > 2 * amount.sd)) {
    return std::nullopt;
  }
  // Ripples too fine to see act as more blur. Twice the expected power widens it by their mean square.
  const double unseen = std::pow(m_fitter.unseenRoughness(), 2);
  evidence.doubts.push_back(
      underOtherBlurs(*simulator, std::hypot(std::max(verdict.blurDoubt, std::abs(verdict.widening)), unseen)));
  weighWidening(verdict, evidence.doubts.back(), blurDoubt, m_optics.dimension);
  if (const Field error = m_closeup.nonlinearError(); !error.empty()) {
    const Field image = m_fit.contrast() * m_fitter.imaging().imageOf(m_fit.drawn.spectrum, 1);
    evidence.doubts.push_back({simulator->readData(image - Field(error)), simulator->readData(Field(image) + error)});
  }

  const double swelling =
      std::hypot(verdict.unevenness, thinnessOf(shape, fine, m_optics).doubt, contactDoubt(shape, fine));
  evidence.doubts.push_back({swollen(evidence.observed, -swelling, m_optics.dimension),
                             swollen(evidence.observed, swelling, m_optics.dimension)});
  Extent extent;
  LesionMeasures& measures = extent.measures;
  calibrateMeasures(evidence, units(), level, measures);
  measures.check = verdict.check;
  const StudentT size = calibrate(evidence, &SharpMeasures::squaredWidth);
  extent.volumes = spreadVolumes([&](double p) { return units().volumeOfSize(size.positiveQuantile(p)); });
  const double radius = radiusOf(shape.volume, m_optics.dimension) * fwhmPerSd / m_optics.fwhmMm();
  extent.contours =
      placeContours(evidence, level, radius / 2 / std::pow(shape.volume, 2.0 / m_optics.dimension),
                    m_closeup.depthInWhole(depthOfVoxels(fine, shape)), m_closeup.inWhole(simulator->allowance(), 0));
  extent.fault = verdict.fault;
  if (verdict.fault.empty() && std::abs(verdict.widening) > std::max(blurDoubt, 0.03)) {
    extent.warnings.push_back(text("its edge is ", std::lround(100 * std::abs(verdict.widening)),
                                   verdict.widening > 0 ? "% wider" : "% narrower",
                                   " than the blur; the intervals allow for that, but check the FWHM"));
  }
  extent.resolved = size.mean >= 3 * size.sd;
  extent.height = m_fitter.imaging().transform.adjoint()(m_fitter.imaging().sampledSpectrum(m_fit.drawn.spectrum));
  addScaled(m_fit.background, static_cast<float>(m_fit.contrast()), extent.height, extent.height);
  extent.shape = shape;
  extent.fine = std::make_unique<FineGrid>(fine);
  return extent;
}

} // namespace

std::optional<Extent> sharpExtent(const Closeup& closeup, const Options& options, const ReportShare& reportShare) {
  SharpMeasurement measurement(closeup);
  return measurement.found() ? measurement.measure(options, reportShare) : std::nullopt;
}

} // namespace proxmc::internal
