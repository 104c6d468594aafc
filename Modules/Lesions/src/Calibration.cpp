#include "Calibration.h"

#include "ShapeFamily.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Normal.h"

namespace proxmc::internal {

double Belief::quantile(double probability) const {
  const double z = normalQuantile(probability);
  // Fisher's expansion of Student's quantile.
  return mean + sd * z * (1 + (z * z + 1) / (4 * freedom));
}

double Belief::positiveQuantile(double probability) const {
  // Beyond five SDs the model is at fault, and the cut is not followed further.
  const double cut = std::clamp(-mean / sd, -40.0, 5.0);
  const double above = normalCdf(-cut) * (1 - probability);
  return std::max(Belief{std::max(mean, -cut * sd), sd, freedom}.quantile(1 - above), 1e-6 * sd);
}

Belief calibrate(const Evidence& evidence, const Quantity& quantity) {
  const auto n = static_cast<double>(evidence.replicas.size());
  const auto errorOf = [&](const Replica& replica) { return quantity(replica.found) - quantity(replica.truth); };
  double bias = 0;
  for (const Replica& replica : evidence.replicas) {
    bias += errorOf(replica) / n;
  }
  double variance = 1e-300;
  for (const Replica& replica : evidence.replicas) {
    variance += std::pow(errorOf(replica) - bias, 2) / (n - 1) * (1 + 1 / n);
  }
  for (const auto& [low, high] : evidence.doubts) {
    variance += std::pow((quantity(high) - quantity(low)) / 2, 2);
  }
  return {quantity(evidence.observed) - bias, std::sqrt(variance), n - 1};
}

Estimate intervalOf(double level, const std::function<double(double)>& quantile) {
  const auto [lower, upper] = std::minmax({quantile((1 - level) / 2), quantile((1 + level) / 2)});
  return {quantile(0.5), lower, upper};
}

namespace {

/// The longest diameter depends on two points alone, so its doubt is lopsided. As likely as not the tips are as they
/// look. Otherwise they are anything up to sharp corners, or the longest of many like chords owes its lead to noise.
Estimate longestDiameter(Evidence evidence, double blurSdMm, double level) {
  const auto n = static_cast<double>(evidence.replicas.size());
  double meanSharpness = 0;
  for (const Replica& replica : evidence.replicas) {
    meanSharpness += replica.sharpness / n;
  }
  double products = 0;
  double squares = 0;
  for (const Replica& replica : evidence.replicas) {
    products += (replica.sharpness - meanSharpness) * (replica.truth.squaredLength - replica.found.squaredLength);
    squares += std::pow(replica.sharpness - meanSharpness, 2);
  }
  const double lost = std::max(products / squares, 0.0);
  for (Replica& replica : evidence.replicas) {
    replica.truth.squaredLength -= lost * replica.sharpness;
  }
  const Belief round = calibrate(evidence, &Reading::squaredLength);

  // The greatest of some thirty normal errors is two SDs, and the fit overshoots a round end by a little.
  constexpr double overshoot = 0.05;
  const double gained = 2 * round.sd + 2 * std::sqrt(round.positiveQuantile(0.5)) * overshoot * blurSdMm;

  constexpr int shapes = 40;
  constexpr int draws = 200;
  std::vector<double> lengths;
  for (int i = 0; i < shapes * draws; ++i) {
    const double kind = 4 * (i % shapes + 0.5) / shapes;
    const double shift = tipSharpness * lost * std::max(kind - 3, 0.0) - gained * std::max(1 - kind, 0.0);
    lengths.push_back(
        std::sqrt(Belief{round.mean + shift, round.sd, round.freedom}.positiveQuantile((i + 0.5) / (shapes * draws))));
  }
  return intervalOf(level, [&](double p) { return percentile(lengths, p); });
}

} // namespace

void calibrateMeasures(const Evidence& evidence, const Units& units, double level, LesionMeasures& measures) {
  const double power = 2.0 / units.dimension;
  const Belief size = calibrate(evidence, &Reading::size);
  measures.volume = intervalOf(level, [&](double p) { return units.volumeOfSize(size.positiveQuantile(p)); });
  measures.equivalentDiameterMm = intervalOf(
      level, [&](double p) { return 2 * radiusOf(std::pow(size.positiveQuantile(p), 1 / power), units.dimension); });
  measures.longestDiameterMm = longestDiameter(evidence, units.blurSdMm, level);

  const double background = evidence.observed.background;
  measures.background = units.plane + units.sign * background;
  const auto volumeOf = [&](const Reading& reading) { return std::pow(std::max(reading.size, 0.0), 1 / power); };
  // The contrast to the power −2/d, which is in proportion to the size.
  const Belief faintness = calibrate(evidence, [&](const Reading& reading) {
    const double own = reading.background;
    return reading.size /
           std::pow(std::max(reading.amount + own * volumeOf(reading), 1e-3 * evidence.observed.amount), power);
  });
  measures.mean = intervalOf(
      level, [&](double p) { return units.plane + units.sign * std::pow(faintness.positiveQuantile(p), -1 / power); });
  const Belief total = calibrate(evidence, [&](const Reading& reading) {
    return units.volume(units.sign * reading.amount +
                        (units.plane + units.sign * reading.background) * volumeOf(reading));
  });
  measures.total = intervalOf(level, [&](double p) { return total.quantile(p); });
  if (evidence.observed.peak != 0) {
    Belief peak = calibrate(evidence, [](const Reading& reading) { return reading.background + reading.peak; });
    // Where the sphere does not fit inside, the fine grid gives its overlap to about 1%.
    const double contrast = evidence.observed.amount / std::max(volumeOf(evidence.observed), 1e-30);
    peak.sd = std::hypot(
        peak.sd, std::clamp((contrast - evidence.observed.peak) / 2, 0.0, 0.01 * std::abs(evidence.observed.peak)));
    measures.peak = intervalOf(level, [&](double p) { return units.plane + units.sign * peak.quantile(p); });
  }
}

} // namespace proxmc::internal
