#include "Sharp/SharpCheck.h"

#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Standard errors at which a departure is sure.
constexpr double sure = 3;
/// A phantom measures the FWHM to about this share, and it varies as much over the field of view.
constexpr double edgeTolerance = 0.15;
/// Shares of the lesion's height in the image.
constexpr double coreTolerance = 0.1;
constexpr double residualTolerance = 0.05;
/// Of the volume. It is what a patient's scans vary by anyway.
constexpr double volumeTolerance = 0.1;

/// What the trials' residuals hold, where the model is true, is subtracted.
StudentT departure(const Evidence& evidence, const Quantity& quantity) {
  return calibrate({evidence.observed, evidence.trials, {}}, quantity);
}

bool exceeds(const StudentT& value, double low, double high) {
  return std::abs(value.mean) > sure * value.sd && (value.mean < low || value.mean > high);
}

std::string percent(double share) {
  return text(std::lround(100 * std::abs(share)), '%');
}

} // namespace

Verdict judge(const Evidence& evidence, const Circumstances& circumstances, const Units& units, double level) {
  const auto [blurDoubt, cavity, texture] = circumstances;
  const StudentT softness = departure(evidence, &SharpMeasures::softness);
  const StudentT core = departure(evidence, &SharpMeasures::core);
  const StudentT power = departure(evidence, &SharpMeasures::residualPower);
  const auto widthOf = [](double variance) { return std::sqrt(std::max(1 + variance, 0.0)); };
  Verdict verdict{{intervalOf(level, [&](double p) { return widthOf(softness.quantile(p)); }),
                   intervalOf(level, [&](double p) { return core.quantile(p); }), std::sqrt(std::max(power.mean, 0.0)),
                   cavity}};

  const double allowed = edgeTolerance + 2 * blurDoubt;
  const double widening = widthOf(softness.mean) - 1;
  const bool edgeIsOff = exceeds(softness, std::pow(std::max(1 - allowed, 0.0), 2) - 1, std::pow(1 + allowed, 2) - 1);
  // A wrong FWHM shows in the other two as well, by about this much.
  const double coreAllowed = coreTolerance + blurDoubt / 2;
  const double residualAllowed = residualTolerance + blurDoubt / 5;
  const char* kind = units.sign > 0 ? "cold" : "bright";
  if (cavity > 0) {
    verdict.fault =
        text("it encloses a ", kind, " core of about ", rounded(cavity, 2), units.dimension == 3 ? " mL" : " mm2",
             ", so it is not uniform; the measures are those of the rim alone");
  } else if (exceeds(core, -coreAllowed, HUGE_VAL)) {
    verdict.fault =
        text("its core has ", percent(core.mean), " less contrast than the rest, as with necrosis or ringing");
  } else if (edgeIsOff && widening > 0) {
    verdict.fault =
        text("its edge is ", percent(widening), " wider than the blur: it is soft, or the FWHM is too small");
  } else if (edgeIsOff) {
    verdict.fault = text("its edge is ", percent(widening),
                         " steeper than the blur allows: the reconstruction rings, or the FWHM is too large");
  } else if (exceeds(core, -HUGE_VAL, coreAllowed)) {
    verdict.fault = text("its core has ", percent(core.mean), " more contrast than the rest, so it is not uniform");
  } else if (exceeds(power, -HUGE_VAL, residualAllowed * residualAllowed) && power.mean > 1.5 * sure * power.sd) {
    verdict.fault = text("it or its background is uneven, by ", percent(verdict.check.unexplained), " of its height");
  } else if (const double rough = evidence.observed.residualPower * (1 - 1 / (texture * texture));
             texture > 2 && rough > std::pow(2 * residualAllowed, 2)) {
    verdict.fault = text("its surroundings are uneven, by ", percent(std::sqrt(rough)), " of its height");
  }
  // The softness is twice the change in the width's logarithm.
  const double trust = blurDoubt > 0 ? 1 / (1 + std::pow(softness.sd / 2 / blurDoubt, 2)) : 0;
  verdict.blurDoubt = std::hypot(trust * widening, std::sqrt(1 - trust) * blurDoubt);
  verdict.widening = exceeds(softness, 0, 0) ? widening : 0;
  // Lesions with two levels or a dim core were off by about their unevenness, which this takes as the 90% bound.
  verdict.unevenness = power.mean > sure * power.sd ? std::min(0.6 * verdict.check.unexplained, volumeTolerance) : 0;
  return verdict;
}

void weighWidening(Verdict& verdict, const std::array<SharpMeasures, 2>& readings, double blurDoubt,
                   unsigned dimension) {
  const double shift = dimension / 2.0 * std::abs(readings[1].squaredWidth - readings[0].squaredWidth) /
                       std::abs(readings[1].squaredWidth + readings[0].squaredWidth);
  if (verdict.fault.empty() && std::abs(verdict.widening) > 2 * blurDoubt && shift > volumeTolerance) {
    verdict.fault = text("its edge is ", percent(verdict.widening), verdict.widening > 0 ? " wider" : " steeper",
                         " than the blur, which at its size moves the volume by ", percent(shift),
                         ": the reconstruction rings, or the FWHM is wrong");
  }
}

} // namespace proxmc::internal
