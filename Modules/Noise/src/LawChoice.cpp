#include "LawChoice.h"

#include "FlatTissueNoise.h"
#include "IntensityLaw.h"
#include "SecondDifferences.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Error.h"
#include "proxmc/ObservationModel.h"

namespace proxmc::internal {

namespace {

/// Voxels from this size in mm up are usual in PET and SPECT, and finer ones in MR.
constexpr double emissionVoxelMm = 1.5;
/// The least power of the intensity that the finest detail's SD follows in counts, and in coarse voxels with no
/// negative value, as OSEM leaves them. It is 0 for constant noise, and 0.5 for plain counts.
constexpr std::array<double, 2> countingExponents{0.25, 0.18};
/// Linear interpolation can leave no finest detail but at edges, which gives far more than this.
constexpr double steepestExponent = 3;
/// Counted images have at least this much noise for their level. In a cleaner one, what grows is texture.
constexpr double leastCountingNoise = 0.03;
/// The same in fine voxels with correlated noise. In a resampled MR the texture of fat passes for noise of up to 0.03.
/// Under a PET's blur it is less, since second differences miss most of the noise that was interpolated.
constexpr std::array<double, 2> leastSmoothCountingNoise{0.05, 0.01};
/// A small object counts from this many times the level.
constexpr double hotObject = 1.3;
/// Counts are at least this much noisier in the body than in the air around it.
constexpr double quieterAir = 3;

/// As by a reconstruction or an interpolation. A camera's noise is white along one axis at least.
bool isFiltered(const NoiseModel& rough) {
  constexpr double correlated = 0.1;
  return std::min(rough.lag1[0], rough.lag1[1]) > correlated;
}

/// PET and SPECT in fine voxels have no slices that are thicker than their blur is wide.
bool isResampledMr(const Grid& grid, const Blur& blur, const NoiseModel& rough) {
  return isFiltered(rough) && finestSpacingMm(grid) < emissionVoxelMm && grid.size[2] > 1 &&
         grid.spacingMm[2] > blur.fwhmMm()[0];
}

/// Air whose noise goes below zero passes for the flattest tissue. If the body is far noisier, its SD counts.
double bodySd(const LawEvidence& evidence, double level, double flattest) {
  const ConstValues intensity = evidence.intensity;
  auto bright = mapped<Mask>(intensity, [&](float own) { return own > level / 2; });
  TissueMap body = evidence.map;
  body.restrictTissue(bright);
  const double sd = roughNoise(evidence.observed, body).sd;
  return sd > quieterAir * flattest ? sd : flattest;
}

/// Whether counts are likelier than constant noise to give the detail in what is hot, however few voxels that has.
bool isNoisierWhereHot(const LawEvidence& evidence, const Field& detail, double level) {
  std::vector<double> usual;
  std::vector<std::array<double, 2>> hot;
  for (std::size_t i = 0; i < detail.size(); ++i) {
    if (const double square = double{detail[i]} * detail[i]; evidence.map.tissue()[i] && !std::isnan(square)) {
      usual.push_back(square);
      hot.insert(hot.end(), evidence.intensity[i] > hotObject * level ? 1 : 0, {evidence.intensity[i] / level, square});
    }
  }
  const double variance = hot.empty() ? 0 : clippedVariance(usual);
  return sumOf(hot, [&](const auto& voxel) { return voxel[1] * (1 - 1 / voxel[0]) - variance * std::log(voxel[0]); }) >
         0;
}

bool growsAsCounts(const LawEvidence& evidence, const Field& detail, double level, const NoiseModel& rough,
                   bool darkIsQuiet) {
  const bool coarse = finestSpacingMm(evidence.observed.grid) >= emissionVoxelMm;
  const bool wide = evidence.blur.fwhmMm()[0] >= ObservationModel::emissionFwhmMm;
  const double least =
      level * (coarse || !rough.isCorrelated() ? leastCountingNoise : leastSmoothCountingNoise[wide ? 1 : 0]);
  if ((rough.sd < least && darkIsQuiet ? bodySd(evidence, level, rough.sd) : rough.sd) < least) {
    return false;
  }
  const std::optional<double> exponent =
      DetailProfile(detail, evidence.intensity, evidence.map.unmasked(), 0, level).exponent();
  if (!coarse && exponent > steepestExponent) {
    return false;
  }
  return exponent ? *exponent >= countingExponents[coarse && std::ranges::min(evidence.observed.values) >= 0 ? 1 : 0]
                  : coarse && isNoisierWhereHot(evidence, detail, level);
}

} // namespace

std::optional<NoiseLaw> chooseLaw(const LawEvidence& evidence) {
  const auto& [observed, blur, map, intensity, noisy, power] = evidence;
  // A dark field whose offset was taken off is as often negative as not, but only by its noise.
  const bool trueZero = hasTrueZero(observed.values);
  const double darkest = percentileUnder(intensity, map.unmasked(), 0.01);
  const NoiseModel rough = roughNoise(observed, map);
  const double sd = rough.sd;
  if (!trueZero && (darkest < -sd / 2 || !(finiteSum(observed.values) > 0))) {
    if (power) {
      throw InputError("noise-power",
                       "noise that grows with intensity needs zero to mean no signal, but much of the image is "
                       "negative; give --noise-power 0");
    }
    return std::nullopt;
  }
  const double level = std::max(percentileUnder(intensity, map.tissue(), 0.5), trueZero ? 0 : sd);
  if (!(level > 0) || (!power && isResampledMr(observed.grid, blur, rough))) {
    return std::nullopt;
  }
  const Field detail = finestDetail(noisy, observed.grid.size);
  // Counted from just below the darkest tissue, the bins part a camera's background from its signal at any offset.
  const DetailProfile profile(detail, intensity, map.unmasked(),
                              std::min(darkest, level) - std::max(sd, (level - darkest) / 8), level);
  // Only a camera has an offset. In a filtered scan the finest detail is largely that of edges, which would feign one.
  const NoiseLaw law = isFiltered(rough) ? NoiseLaw{power.value_or(1), level} : profile.fit(power.value_or(1), level);
  if (power || profile.confirms(law, !trueZero) ||
      (trueZero && growsAsCounts(evidence, detail, level, rough, darkest < sd))) {
    return law;
  }
  return std::nullopt;
}

} // namespace proxmc::internal
