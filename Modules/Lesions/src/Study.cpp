#include "Study.h"

#include <numeric>

#include "Blindness.h"
#include "Contours.h"
#include "LocalNoise.h"
#include "Morphology.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// In FWHMs around the lesion. The outer one of these gives the background.
constexpr double fitMargin = 2;
/// Before the noise is taken from the fit, and after.
constexpr int firstIterations = 8;
constexpr int lastIterations = 16;
/// The fall in χ² from six quadratic terms that a plane background gives once in a hundred lesions.
constexpr double surelyCurved = 16.8;
/// A smaller hole, as a share of the lesion, may be noise.
constexpr double leastCavity = 0.005;
/// The RMS of the smooth residual over the lesion's height.
constexpr double grossMisfit = 0.1;
/// A contact over less of the surface than this matters less than a misfit.
constexpr double slightContact = 0.15;
/// Of the volume.
constexpr double notableThinness = 0.03;
/// Enough to draw the volume's distribution.
constexpr std::size_t volumeQuantiles = 199;

/// The same amount in a volume that is larger by a share.
Reading swollen(Reading reading, double share, unsigned dimension) {
  reading.size *= std::exp(2 * share / dimension);
  reading.squaredLength *= std::exp(2 * share / dimension);
  reading.peak *= std::exp(-share);
  return reading;
}

void giveStatus(const Shape& shape, const Verdict& verdict, double blurDoubt, Lesion& lesion) {
  const std::string contact = shape.cutOff ? "it is cut by the edge of the image, so only the part within was measured"
                              : shape.confined > 0
                                  ? "it reaches the end of its region and margin, or runs into a "
                                    "neighbour, so a part may be left out; enlarge the region or --margin"
                                  : "";
  const bool slight = !shape.cutOff &&
                      static_cast<double>(shape.confined) < slightContact * static_cast<double>(shape.edgeCells.size());
  if (!verdict.fault.empty() && (contact.empty() || slight)) {
    lesion.status = LesionStatus::ModelMisfit;
    lesion.reason = verdict.fault;
    lesion.warnings.insert(lesion.warnings.end(), contact.empty() ? 0 : 1, contact);
    return;
  }
  lesion.status = contact.empty() ? LesionStatus::Ok : LesionStatus::TouchesRoi;
  lesion.reason = contact;
  if (!verdict.fault.empty()) {
    lesion.warnings.push_back("the model does not fit either: " + verdict.fault);
  } else if (std::abs(verdict.widening) > std::max(blurDoubt, 0.03)) {
    lesion.warnings.push_back(text("its edge is ", std::lround(100 * std::abs(verdict.widening)),
                                   verdict.widening > 0 ? "% wider" : "% narrower",
                                   " than the blur; the intervals allow for that, but check the FWHM"));
  }
}

} // namespace

Study::Study(const Scene& outer, const Optics& optics, const Site& site, const Surroundings& parts, float sign,
             ConstValues mean)
    : m_box(roomyBox(boundsOf(parts.lesion, outer.observed.grid.size), optics.voxelsFor(fitMargin),
                     outer.observed.grid.size)),
      m_whole(outer.observed.grid.size),
      m_scene(cut(outer, m_box)),
      m_optics(optics),
      m_sign(sign),
      m_plane(near(parts.plane)),
      m_lesion(near(parts.lesion)),
      m_counted(near(
          maskWhere(mean.size(),
                    [&](std::size_t i) { return !parts.clutter[i] && (outer.missing.empty() || !outer.missing[i]); }))),
      m_zone(near(maskWhere(
          mean.size(), [&](std::size_t i) { return parts.lesion[i] || (site.territory[i] && !parts.neighbours[i]); }))),
      m_fitter(m_scene, optics, m_counted, m_zone),
      m_spectrumSd(reciprocals(m_scene.acquisition.noise.whitening(m_fitter.transform()))) {
  m_spectrumSd.resize(m_box.voxels(), 1);
  Field clutter(mean.size());
  for (std::size_t i = 0; i < mean.size(); ++i) {
    clutter[i] = parts.clutter[i] ? mean[i] - parts.plane[i] : 0;
  }
  Convolution(outer.observed.grid, outer.acquisition).apply(clutter, clutter);
  addScaled(outer.observed.values, -1, clutter, clutter);
  m_data = heightOf(near(clutter));
  fit(parts);
}

void Study::fit(const Surroundings& parts) {
  FineGrid& fine = m_fitter.fine();
  const double volume = static_cast<double>(countOf(m_lesion) * fine.grid().voxels()) /
                        static_cast<double>(m_lesion.size()) * fine.cellVolume();
  m_fitter.expect(m_scene.acquisition.noise, m_spectrumSd, m_lesion, parts.core, volume);

  Field height = near(parts.height);
  Shape start{Field(fine.grid().voxels()), parts.core / 2,
              fine.cellAt(indexOf(highestUnder(height, m_lesion), m_box.size))};
  m_fitter.transform().forward(height, height);
  fine.addSpectrum(height, 1 / parts.core, start.level);
  fine.transform().inverse(start.level, start.level);
  start.threshold = 0.5;
  m_fit = m_fitter.fit(m_data, m_fitter.draw(std::move(start), volume), firstIterations);
  if (!found()) {
    return;
  }
  const NoiseSummary& noise = m_scene.noise;
  if (const std::optional<NoiseLaw>& law = m_scene.acquisition.noise.law) {
    // The fit knows the intensity across the edge better than any smoothing of the data does.
    Field intensity(m_data.size());
    addScaled(m_scene.observed.values, -m_sign, m_fit.residual, intensity);
    m_scene.acquisition.noise.scale = law->scaleAt(std::move(intensity));
  }
  const double onPlane = refit(0);
  m_fitter.allowCurvature(true);
  if (onPlane - refit(0) < surelyCurved) {
    m_fitter.allowCurvature(false);
    refit(0);
  }
  if (noise.estimated) {
    const Field& blurred = m_fit.drawn.images[0];
    const float top = *std::max_element(blurred.begin(), blurred.end());
    const Mask background =
        maskWhere(m_data.size(), [&](std::size_t i) { return m_counted[i] && std::abs(blurred[i]) < 0.01F * top; });
    m_texture = correctSpectrum(m_scene.observed.grid, m_optics, m_fit.whitenedResidual, background, m_spectrumSd);
  }
  refit(lastIterations);
}

/// Goes on from the fit under the current noise and background, and returns the χ² of its residual.
double Study::refit(int iterations) {
  if (found()) {
    const double volume = m_fit.drawn.shape.volume;
    m_fitter.expect(m_scene.acquisition.noise, m_spectrumSd, m_lesion, m_fit.contrast(), volume);
    m_fit = m_fitter.fit(m_data, m_fitter.draw(std::move(m_fit.drawn.shape), volume), iterations);
  }
  return squaredNorm(m_fit.whitenedResidual);
}

/// Weighing by the noise trusts the faint tails most, which is best only if the model holds. Equal weights keep the
/// level and the total of an uneven lesion right.
void Study::refitEvenly() {
  NoiseModel even;
  const Field& scale = m_scene.acquisition.noise.scale;
  even.sd = m_scene.acquisition.noise.sd * (scale.empty() ? 1 : percentileUnder(scale, m_lesion, 0.5));
  const Field white(m_spectrumSd.size(), m_spectrumSd[0]);
  for (const int iterations : {firstIterations, lastIterations}) {
    const double volume = m_fit.drawn.shape.volume;
    m_fitter.expect(even, white, m_lesion, m_fit.contrast(), volume);
    m_fit = m_fitter.fit(m_data, m_fitter.draw(std::move(m_fit.drawn.shape), volume), iterations);
  }
}

std::array<Reading, 2> Study::underOtherBlurs(Simulator& simulator, double share) {
  // The response is taken as linear. A wider trial would change the fit's character, and a narrower one be lost in it.
  const double trial = std::clamp(share, 0.03, 0.15);
  std::array<Reading, 2> readings;
  for (std::size_t side = 0; side < 2; ++side) {
    Field data(m_data.size());
    addScaled(data, static_cast<float>(m_fit.contrast()),
              m_fitter.imageOf(m_fit.drawn.spectrum, side == 0 ? 1 - trial : 1 + trial), data);
    readings[side] = simulator.readData(data);
  }
  for (double Reading::*field :
       {&Reading::size, &Reading::amount, &Reading::background, &Reading::squaredLength, &Reading::peak}) {
    const double middle = std::midpoint(readings[0].*field, readings[1].*field);
    for (Reading& reading : readings) {
      reading.*field = std::lerp(middle, reading.*field, share / trial);
    }
  }
  return readings;
}

Field Study::inWhole(ConstValues values, float elsewhere) const {
  Field whole(voxelCount(m_whole), elsewhere);
  std::size_t i = 0;
  forEachVoxel(m_box, m_whole, [&](std::size_t voxel, const Size& /*index*/) { whole[voxel] = values[i++]; });
  return whole;
}

/// Depths for the whole box, which go on beyond the reach of the surface.
Field Study::widened(ConstValues depth) const {
  Field whole = inWhole(depth, -depthReach);
  Point step{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    step[axis] = m_optics.spacingMm[axis] / m_optics.sdMm[axis];
  }
  const auto reach = static_cast<float>(depthReach);
  const Field beyond =
      distanceTo(maskWhere(whole.size(), [&](std::size_t v) { return std::abs(whole[v]) < reach; }), m_whole, step);
  for (std::size_t voxel = 0; voxel < whole.size(); ++voxel) {
    whole[voxel] += std::copysign(beyond[voxel] / 2, whole[voxel]);
  }
  return whole;
}

Verdict Study::simulate(std::optional<Simulator>& simulator, Evidence& evidence, const Options& options,
                        double blurDoubt, const Heartbeat& heartbeat) {
  simulator.emplace(m_fitter, m_fit, m_scene.acquisition.noise, m_spectrumSd);
  evidence = {simulator->read(m_fit), simulator->replicas(options.chain.seed, heartbeat), {}};
  const Shape& shape = m_fit.drawn.shape;
  const Mask inside = maskWhere(shape.level.size(), [&](std::size_t cell) { return shape.occupancy[cell] > 0.5F; });
  const double cavity =
      static_cast<double>(countOf(cavitiesOf(inside, m_fitter.fine().grid().size))) * m_fitter.fine().cellVolume();
  return judge(evidence, {blurDoubt, cavity > leastCavity * shape.volume ? units().volume(cavity) : 0, m_texture},
               units(), options.output.level);
}

void Study::measure(const Options& options, double fwhmSdMm, const Heartbeat& heartbeat, Lesion& lesion,
                    LesionMap& map) {
  const double level = options.output.level;
  const double blurDoubt = fwhmSdMm / m_optics.fwhmMm();
  const Shape& shape = m_fit.drawn.shape;
  FineGrid& fine = m_fitter.fine();
  std::optional<Simulator> simulator;
  Evidence evidence;
  Verdict verdict = simulate(simulator, evidence, options, blurDoubt, heartbeat);
  if (!verdict.fault.empty() && evidence.observed.residualPower > grossMisfit * grossMisfit) {
    const std::string fault = verdict.fault;
    refitEvenly();
    if (!found()) {
      return;
    }
    verdict = simulate(simulator, evidence, options, blurDoubt, [&](double /*share*/) { heartbeat(1); });
    verdict.fault = verdict.fault.empty() ? fault : verdict.fault;
  }
  // In a rough background, a blob may pass for a lesion that the fit then cannot hold.
  if (const Belief amount = calibrate(evidence, &Reading::amount); !(amount.mean > 2 * amount.sd)) {
    return;
  }
  // Ripples too fine to see act as more blur. Twice the expected power widens it by their mean square.
  const double unseen = std::pow(m_fitter.unseenRoughness(), 2);
  evidence.doubts.push_back(underOtherBlurs(*simulator, std::hypot(blurDoubt, verdict.widening, unseen)));
  weighWidening(verdict, evidence.doubts.back(), blurDoubt, m_optics.dimension);
  const Thinness thinness = thinnessOf(shape, fine, m_optics);
  const double swelling = std::hypot(verdict.unevenness, thinness.doubt);
  evidence.doubts.push_back({swollen(evidence.observed, -swelling, m_optics.dimension),
                             swollen(evidence.observed, swelling, m_optics.dimension)});
  if (std::string clipping = describeClipping(m_scene.observed, m_scene.acquisition.noise.sd, m_lesion, m_counted);
      !clipping.empty()) {
    verdict.fault = std::move(clipping);
  }
  if (!verdict.fault.empty()) {
    evidence.observed.peak = simulator->peakWithResidual();
  }

  LesionMeasures& measures = lesion.measures.emplace();
  calibrateMeasures(evidence, units(), level, measures);
  measures.check = verdict.check;
  measures.cold = m_sign < 0;
  measures.centreMm = fine.centreOf(shape);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    measures.centreMm[axis] += static_cast<double>(m_box.first[axis]) * m_optics.spacingMm[axis];
  }
  const Belief size = calibrate(evidence, &Reading::size);
  for (std::size_t i = 1; i <= volumeQuantiles; ++i) {
    map.volumes.push_back(units().volumeOfSize(size.positiveQuantile(static_cast<double>(i) / (volumeQuantiles + 1))));
  }
  const double radius = radiusOf(shape.volume, m_optics.dimension) * fwhmPerSd / m_optics.fwhmMm();
  placeContours(evidence, level, radius / 2 / std::pow(shape.volume, 2.0 / m_optics.dimension),
                widened(simulator->depthOf(shape)), inWhole(simulator->allowance(), 0), map);

  giveStatus(shape, verdict, blurDoubt, lesion);
  if (thinness.doubt > notableThinness) {
    lesion.warnings.push_back(text("it spans at most ", rounded(thinness.voxels, 2),
                                   " slices, so its thickness is uncertain and its volume may be too large; "
                                   "the intervals are wider for that"));
  }
  if (size.mean < 3 * size.sd) {
    lesion.warnings.emplace_back(
        "it is too small or faint to resolve: its total and peak are known better than its size and mean");
  }
}

std::vector<double> Study::rawVolumes(const SampleStore& store, double core) {
  const Shape& shape = m_fit.drawn.shape;
  std::vector<double> volumes;
  for (const Field& sample : store.samples()) {
    volumes.push_back(units().volume(volumeAbove(m_fitter.fine(), heightOf(near(sample)), core / 2, shape.cells)));
  }
  std::sort(volumes.begin(), volumes.end());
  return volumes;
}

} // namespace proxmc::internal
