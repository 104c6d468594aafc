#include "Sharp/Calibration.h"

#include "Sharp/ShapeFamily.h"
#include "proxmc/Diagnostics.h"

namespace proxmc::internal {

StudentT calibrate(const Evidence& evidence, const Quantity& quantity) {
  const StudentT error = predictiveOf(mapped<std::vector<double>>(
      evidence.trials, [&](const Trial& trial) { return quantity(trial.found) - quantity(trial.truth); }));
  double variance = error.sd * error.sd;
  for (const auto& [low, high] : evidence.doubts) {
    variance += std::pow((quantity(high) - quantity(low)) / 2, 2);
  }
  return {quantity(evidence.observed) - error.mean, std::sqrt(variance), error.freedom};
}

namespace {

/// The first doubt is the blur's.
ErrorShares sharesOf(const Evidence& evidence, const Quantity& quantity) {
  const double blur =
      evidence.doubts.empty() ? 0 : (quantity(evidence.doubts[0][1]) - quantity(evidence.doubts[0][0])) / 2;
  return {1, std::pow(blur / calibrate(evidence, quantity).sd, 2)};
}

/// The longest diameter depends on two points alone, so its doubt is lopsided. As likely as not the tips are as they
/// look. Otherwise they are anything up to sharp corners, or the longest of many like chords owes its lead to noise.
Estimate longestDiameter(Evidence evidence, double blurSdMm, double level) {
  const auto sharpness = mapped<std::vector<double>>(evidence.trials, [](const Trial& own) { return own.sharpness; });
  const auto losses = mapped<std::vector<double>>(
      evidence.trials, [](const Trial& own) { return own.truth.squaredLength - own.found.squaredLength; });
  const double lost = std::max(slopeOf(sharpness, losses), 0.0);
  for (Trial& trial : evidence.trials) {
    trial.truth.squaredLength -= lost * trial.sharpness;
  }
  const StudentT round = calibrate(evidence, &SharpMeasures::squaredLength);

  // The greatest of some thirty normal errors is two SDs, and the fit overshoots a round end by a little.
  constexpr double overshoot = 0.05;
  const double gained = 2 * round.sd + 2 * std::sqrt(round.positiveQuantile(0.5)) * overshoot * blurSdMm;

  constexpr int shapes = 40;
  constexpr int draws = 200;
  std::vector<double> lengths;
  for (int i = 0; i < shapes * draws; ++i) {
    const double kind = 4 * (i % shapes + 0.5) / shapes;
    const double shift = tipSharpness * lost * std::max(kind - 3, 0.0) - gained * std::max(1 - kind, 0.0);
    lengths.push_back(std::sqrt(
        StudentT{round.mean + shift, round.sd, round.freedom}.positiveQuantile((i + 0.5) / (shapes * draws))));
  }
  return intervalOf(level, [&](double p) { return percentile(lengths, p); });
}

} // namespace

void calibrateMeasures(const Evidence& evidence, const Units& units, double level, LesionMeasures& measures) {
  const double power = 2.0 / units.dimension;
  const StudentT size = calibrate(evidence, &SharpMeasures::squaredWidth);
  measures.volume = intervalOf(level, [&](double p) { return units.volumeOfSize(size.positiveQuantile(p)); });
  measures.shares.volume = sharesOf(evidence, &SharpMeasures::squaredWidth);
  measures.equivalentDiameterMm = intervalOf(
      level, [&](double p) { return 2 * radiusOf(std::pow(size.positiveQuantile(p), 1 / power), units.dimension); });
  measures.longestDiameterMm = longestDiameter(evidence, units.blurSdMm, level);

  const double background = evidence.observed.background;
  measures.background = units.plane + units.sign * background;
  const auto volumeOf = [&](const SharpMeasures& reading) {
    return std::pow(std::max(reading.squaredWidth, 0.0), 1 / power);
  };
  // The contrast to the power −2/d, which is in proportion to the size.
  const StudentT faintness = calibrate(evidence, [&](const SharpMeasures& reading) {
    const double own = reading.background;
    return reading.squaredWidth /
           std::pow(std::max(reading.amount + own * volumeOf(reading), 1e-3 * evidence.observed.amount), power);
  });
  measures.mean = intervalOf(
      level, [&](double p) { return units.plane + units.sign * std::pow(faintness.positiveQuantile(p), -1 / power); });
  const auto totalOf = [&](const SharpMeasures& reading) {
    return units.volume(units.sign * reading.amount +
                        (units.plane + units.sign * reading.background) * volumeOf(reading));
  };
  const StudentT total = calibrate(evidence, totalOf);
  measures.shares.total = sharesOf(evidence, totalOf);
  measures.total = intervalOf(level, [&](double p) { return total.quantile(p); });
  if (evidence.observed.peak != 0) {
    StudentT peak = calibrate(evidence, [](const SharpMeasures& reading) { return reading.background + reading.peak; });
    // Where the sphere does not fit inside, the fine grid gives its overlap to about 1%.
    const double contrast = evidence.observed.amount / std::max(volumeOf(evidence.observed), 1e-30);
    peak.sd = std::hypot(
        peak.sd, std::clamp((contrast - evidence.observed.peak) / 2, 0.0, 0.01 * std::abs(evidence.observed.peak)));
    measures.peak = intervalOf(level, [&](double p) { return units.plane + units.sign * peak.quantile(p); });
  }
}

LesionContours placeContours(const Evidence& evidence, double level, double depthPerSize, ConstValues depth,
                             ConstValues allowance) {
  LesionContours contours;
  const std::vector<Trial>& trials = evidence.trials;
  const auto n = static_cast<double>(trials.size());
  double doubt = 0;
  for (const auto& [low, high] : evidence.doubts) {
    doubt = std::hypot(doubt, depthPerSize * (high.squaredWidth - low.squaredWidth) / 2);
  }

  const double edge = sumOf(trials, [&](const Trial& trial) { return trial.edgeDepth / n; });
  const double square = sumOf(trials, [&](const Trial& trial) { return trial.edgeSquare / n; });
  const auto boundaries = mapped<std::vector<BoundaryError>>(trials, [](const Trial& trial) { return trial.boundary; });
  contours.spread.assign(depth.size(),
                         static_cast<float>(std::sqrt(std::max(square - edge * edge, 1e-6) + doubt * doubt)));

  const auto [innerDepth, outerDepth] = contourDepths(boundaries, level, doubt);
  for (std::size_t i = 0; i < depth.size(); ++i) {
    contours.estimate.push_back(static_cast<float>(depth[i] - edge));
    contours.inner.push_back(static_cast<float>(depth[i] + std::min(allowance[i], 0.0F) - std::max(innerDepth, edge)));
    contours.outer.push_back(static_cast<float>(depth[i] + std::max(allowance[i], 0.0F) - std::min(outerDepth, edge)));
  }
  return contours;
}

} // namespace proxmc::internal
