#include "LawChoice.h"

#include "FlatTissueNoise.h"
#include "IntensityLaw.h"
#include "SecondDifferences.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Error.h"

namespace proxmc::internal {

namespace {

/// Halfway between constant noise and a variance in proportion to the intensity.
constexpr double countingExponent = 0.25;
/// Counted images have at least this much noise for their level. In a cleaner one, what grows is texture.
constexpr double leastCountingNoise = 0.03;
/// Counts are at least this much noisier in the body than in the air around it.
constexpr double quieterAir = 3;

/// Air whose noise goes below zero passes for the flattest tissue. If the body is far noisier, its SD counts.
double bodySd(const LawEvidence& evidence, double level, double flattest) {
  const ConstValues intensity = evidence.intensity;
  auto bright = mapped<Mask>(intensity, [&](float own) { return own > level / 2; });
  TissueMap body = evidence.map;
  body.restrictTissue(bright);
  const double sd = roughSd(evidence.observed, body);
  return sd > quieterAir * flattest ? sd : flattest;
}

bool growsAsCounts(const LawEvidence& evidence, const Field& detail, double level, double sd) {
  return sd >= leastCountingNoise * level &&
         DetailProfile(detail, evidence.intensity, evidence.map.unmasked(), 0, level).exponent() >= countingExponent;
}

} // namespace

std::optional<NoiseLaw> chooseLaw(const LawEvidence& evidence) {
  const auto& [observed, map, intensity, noisy, power] = evidence;
  // A dark field whose offset was taken off is as often negative as not, but only by its noise.
  const bool trueZero = hasTrueZero(observed.values);
  const double darkest = percentileUnder(intensity, map.unmasked(), 0.01);
  const double sd = roughSd(observed, map);
  if (!trueZero && (darkest < -sd / 2 || !(finiteSum(observed.values) > 0))) {
    if (power) {
      throw InputError("noise-power",
                       "noise that grows with intensity needs zero to mean no signal, but much of the image is "
                       "negative; give --noise-power 0");
    }
    return std::nullopt;
  }
  const double level = std::max(percentileUnder(intensity, map.tissue(), 0.5), trueZero ? 0 : sd);
  if (!(level > 0)) {
    return std::nullopt;
  }
  const Field detail = finestDetail(noisy, observed.grid.size);
  // Counted from just below the darkest tissue, the bins part a camera's background from its signal at any offset.
  const DetailProfile profile(detail, intensity, map.unmasked(),
                              std::min(darkest, level) - std::max(sd, (level - darkest) / 8), level);
  const NoiseLaw law = profile.fit(power.value_or(1), level);
  const bool mayBeAir = sd < leastCountingNoise * level && darkest < sd;
  if (power || profile.confirms(law, !trueZero) ||
      (trueZero && growsAsCounts(evidence, detail, level, mayBeAir ? bodySd(evidence, level, sd) : sd))) {
    return law;
  }
  return std::nullopt;
}

} // namespace proxmc::internal
