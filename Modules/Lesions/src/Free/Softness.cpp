#include "Free/Softness.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace proxmc::internal {

namespace {

/// Before the data, an edge is about as likely to fade as to be sharp. The rest is for a blur that overshoots.
constexpr double fadingShare = 0.45;
constexpr double steepShare = 0.02;
/// Ripples too fine to see, and the last digit of the FWHM, make a sharp edge look this much wider or narrower.
constexpr double sharpSd = 0.04;
/// Half of the fading edges are within this, which is an SD of 0.7 times the blur's. Some are far softer.
constexpr double fadingScale = 0.5;
constexpr double steepScale = 0.2;
/// At −1 no blur is left.
constexpr double leastSoftness = -0.9;
constexpr double mostSoftness = 30;
constexpr int gridPoints = 200;

double halfCauchy(double value, double scale) {
  return value < 0 ? 0 : 2 / (std::numbers::pi * scale * (1 + std::pow(value / scale, 2)));
}

} // namespace

std::vector<SoftnessCase> softnessPosterior(double estimate, double sd, double blurDoubt) {
  estimate = std::clamp(estimate, leastSoftness - sd, mostSoftness);
  const double low = std::max(estimate - 5 * sd, leastSoftness);
  const double high = std::min(estimate + 5 * sd, std::max(2 * estimate, 5.0));
  const double sharp = std::hypot(sharpSd, 2 * blurDoubt);
  std::vector<SoftnessCase> cases;
  double sum = 0;
  for (int i = 0; i < gridPoints; ++i) {
    const double softness = std::lerp(low, high, (i + 0.5) / gridPoints);
    const double likelihood = std::exp(-std::pow((softness - estimate) / sd, 2) / 2);
    const double asSharp = std::exp(-std::pow(softness / sharp, 2) / 2) / (sharp * std::sqrt(2 * std::numbers::pi));
    cases.push_back(
        {softness,
         likelihood * ((1 - fadingShare - steepShare) * asSharp + steepShare * halfCauchy(-softness, steepScale)),
         false});
    sum += cases.back().probability;
    cases.push_back({softness, likelihood * fadingShare * halfCauchy(softness, fadingScale), true});
    sum += cases.back().probability;
  }
  for (SoftnessCase& own : cases) {
    own.probability /= sum;
  }
  std::erase_if(cases, [](const SoftnessCase& own) { return own.probability < 1e-9; });
  return cases;
}

double softnessQuantile(const std::vector<SoftnessCase>& cases, double probability) {
  for (const SoftnessCase& own : cases) {
    if (probability -= own.probability; probability <= 0) {
      return own.softness;
    }
  }
  return cases.back().softness;
}

} // namespace proxmc::internal
