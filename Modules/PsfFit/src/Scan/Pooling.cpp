#include "Pooling.h"

#include <Eigen/LU>

#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// A step counts half if its logarithm lies so far from the others'.
constexpr double notableResidual = 0.2;
/// Noise and texture are skewed, as the nonlinearity is. They add so many times its variance to its estimate, and that
/// bias is itself known only to this fraction.
constexpr double skewBias = 2.7;
constexpr double skewBiasSd = 0.8;
/// Fewer steps may be a few tumours, whose edges fade.
constexpr std::size_t leastSteps = 12;

/// Any iterative reconstruction leaves a faint edge wider than a hot one, by this for each unit of logFaintness.
constexpr double unconverged = 0.04;
/// Against air it cannot go below zero, and so makes an edge sharper than its blur, by this for each unit of the
/// nonlinearity there. On a real phantom's wall that is a quarter in all.
constexpr double sharpenedAtAir = 0.05;

/// A robust line through the steps' logarithms, against their axial fraction. It is relative to the first guess.
EdgeWidth pool(const std::vector<WeightedStep>& steps) {
  const auto meanOf = [&](const auto& quantity) {
    return sumOf(steps, [&](const WeightedStep& own) { return own.weight * quantity(own); }) /
           sumOf(steps, std::mem_fn(&WeightedStep::weight));
  };
  const double fraction = meanOf(std::mem_fn(&WeightedStep::axialFraction));
  Eigen::Vector2d line(meanOf([](const WeightedStep& own) { return own.step.logFwhm; }), 0);
  Eigen::Matrix2d covariance;
  for (int round = 0; round < 10; ++round) {
    // A vague prior decides the ratio where all steps face one way.
    Eigen::Matrix2d precision = Eigen::Vector2d(0, 1).asDiagonal();
    Eigen::Vector2d right = Eigen::Vector2d::Zero();
    for (const WeightedStep& own : steps) {
      const Eigen::Vector2d row(1, own.axialFraction - fraction);
      const double residual = (own.step.logFwhm - row.dot(line)) / notableResidual;
      const double weight = own.weight / correlationFactor / (1 + residual * residual);
      precision += weight * row * row.transpose();
      right += weight * own.step.logFwhm * row;
    }
    covariance = precision.inverse();
    line = covariance * right;
  }
  // Where the sides slope one way on the whole, the width is off by up to as much.
  const double slope = meanOf([](const WeightedStep& own) { return own.step.slope; });
  EdgeWidth width{line[0] - slope / 2, std::hypot(std::sqrt(covariance(0, 0)), slope), fraction, line[1],
                  std::sqrt(covariance(1, 1))};
  width.logFaintness = meanOf(std::mem_fn(&WeightedStep::logFaintness));
  return width;
}

/// A robust mean, in which no step is surer than one unit.
EdgeWidth withNonlinearity(EdgeWidth width, const std::vector<WeightedStep>& steps) {
  double mean = 0;
  for (int round = 0; round < 10; ++round) {
    SumPair sums{};
    for (const WeightedStep& own : steps) {
      const double weight = 1 / (own.step.nonlinearityVariance + 1 + std::pow(own.step.nonlinearity - mean, 2) / 2);
      if (weight > 0) {
        addTo(sums, {weight * own.step.nonlinearity, weight});
      }
    }
    if (sums[1] == 0) {
      return width;
    }
    mean = sums[0] / sums[1];
    width.nonlinearitySd = 1 / std::sqrt(sums[1]);
  }
  const double bias = skewBias * width.nonlinearitySd * width.nonlinearitySd;
  width.nonlinearity = mean - bias;
  width.nonlinearitySd = std::hypot(width.nonlinearitySd, skewBiasSd * bias);
  return width;
}

EdgeWidth ofTissue(const std::vector<WeightedStep>& steps) {
  EdgeWidth width = withNonlinearity(pool(steps), steps);
  width.logFwhm -= unconverged * width.logFaintness;
  return width;
}

/// The nonlinearity there says nothing of that at a lesion.
EdgeWidth ofAir(const std::vector<WeightedStep>& steps) {
  EdgeWidth width = pool(steps);
  const double sharpened = sharpenedAtAir * std::max(withNonlinearity(width, steps).nonlinearity, 0.0);
  width.logFwhm += sharpened;
  width.logSd = std::hypot(width.logSd, sharpened);
  return width;
}

} // namespace

std::optional<EdgeWidth> poolSteps(const std::vector<WeightedStep>& inTissue, const std::vector<WeightedStep>& atAir) {
  if (inTissue.size() + atAir.size() < leastSteps) {
    return std::nullopt;
  }
  if (std::min(inTissue.size(), atAir.size()) < leastSteps / 2) {
    return inTissue.size() > atAir.size() ? ofTissue(inTissue) : ofAir(atAir);
  }
  EdgeWidth width = ofTissue(inTissue);
  const EdgeWidth air = ofAir(atAir);
  // A mean by inverse variances, each of which gains the square of half the gap between the two.
  const double gap = std::pow((width.logFwhm - air.logFwhm) / 2, 2);
  const double ofAirs =
      (width.logSd * width.logSd + gap) / (width.logSd * width.logSd + air.logSd * air.logSd + 2 * gap);
  for (const auto part : {&EdgeWidth::logFwhm, &EdgeWidth::axialFraction, &EdgeWidth::logFaintness}) {
    width.*part = std::lerp(width.*part, air.*part, ofAirs);
  }
  width.logSd = std::sqrt(ofAirs * (air.logSd * air.logSd + gap));
  return width;
}

} // namespace proxmc::internal
