#include "Sharp/ShapeFamily.h"

#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// The surface's ripples are split into octaves, from a smoothing of this SD over the fit's own.
constexpr double finestScale = 0.7;
constexpr std::size_t octaves = 4;
/// Makes the octaves of the curvature add up to the ripple that they came from: 2 ln 2 / 1.5.
constexpr double octaveGain = 0.924;
/// In SDs of the noise's ripple: where a feature is as likely real as not.
constexpr double clearFeature = 2;
/// What a fit takes off a sharp crease, over the ripple that it leaves there in the finest octave and this share of
/// the second. They were set so that the trials lose as much volume as simulated bricks, rods and clusters do.
constexpr double secondOctave = 0.15;
constexpr double cornerGain = 12;
/// The smoothest member drops an octave of which noise explains a third, since its share is known only roughly.
constexpr double mostShrinkage = 3;

/// How far the surface stands out from smoother versions of itself, by octave, in SDs of the blur. Each field goes on
/// unchanged to both sides of the surface.
std::vector<Field> ripplesOf(FineGrid& fine, const Shape& shape, const Point& detailMm, const Point& sdMm) {
  Field weights(shape.level.size());
  Field weighted(shape.level.size());
  for (const std::size_t cell : shape.edgeCells) {
    weights[cell] = 1;
    weighted[cell] = static_cast<float>(fine.curvatureAt(shape, cell, detailMm));
  }
  const double unit = meanAlong(fine.grid().size, quotient(detailMm, sdMm));
  std::vector<Field> ripples;
  for (std::size_t octave = 0; octave <= octaves; ++octave) {
    const double scale = std::ldexp(finestScale, static_cast<int>(octave));
    const Field gain = gaussianGain(fine.grid(), scaled(detailMm, scale));
    Field& mean = ripples.emplace_back(fine.filtered(weighted, gain));
    const Field total = fine.filtered(weights, gain);
    // Far from the surface the mean fades to zero.
    const float least = 0.01F * std::ranges::max(total);
    std::transform(mean.begin(), mean.end(), total.begin(), mean.begin(),
                   [&](float sum, float weight) { return sum / std::max(weight, least); });
    if (octave > 0) {
      const auto factor = static_cast<float>(octaveGain * scale * scale / 4 * unit);
      Field& finer = ripples[octave - 1];
      for (std::size_t cell = 0; cell < finer.size(); ++cell) {
        finer[cell] = finer[cell] == 0 ? 0 : factor * (finer[cell] - mean[cell]);
      }
    }
    for (std::size_t cell = 0; cell < mean.size(); ++cell) {
      mean[cell] = total[cell] > least ? mean[cell] : 0;
    }
  }
  ripples.pop_back();
  return ripples;
}

double meanSquareOn(const Shape& shape, ConstValues values) {
  const auto n = static_cast<double>(shape.edgeCells.size());
  return 1e-12 + sumOf(shape.edgeCells, [&](std::size_t cell) { return values[cell] * values[cell] / n; });
}

} // namespace

ShapeFamily::ShapeFamily(FineGrid& fine, const Shape& fitted, Field depth, const std::vector<Shape>& noisy,
                         const Point& detailMm, const Point& sdMm)
    : m_depth(std::move(depth)), m_corners(m_depth.size()) {
  std::array<double, octaves> noise{};
  for (std::size_t i = 0; i + 1 < noisy.size(); i += 2) {
    const std::vector<Field> first = ripplesOf(fine, noisy[i], detailMm, sdMm);
    const std::vector<Field> second = ripplesOf(fine, noisy[i + 1], detailMm, sdMm);
    for (std::size_t octave = 0; octave < octaves; ++octave) {
      noise[octave] += meanSquareOn(fitted, first[octave] - second[octave]) / static_cast<double>(noisy.size());
    }
  }
  for (Field& ripple : ripplesOf(fine, fitted, detailMm, sdMm)) {
    const double share = noise[m_bands.size()] / meanSquareOn(fitted, ripple);
    m_bands.push_back({std::move(ripple), share});
  }

  addScaled(m_bands[0].detail, static_cast<float>(secondOctave), m_bands[1].detail, m_corners);
  noise[0] = std::pow(std::sqrt(noise[0]) + secondOctave * std::sqrt(noise[1]), 2);
  std::ranges::transform(m_corners, m_corners.begin(), [&](double ripple) {
    const double odds = std::pow(ripple * ripple / (clearFeature * clearFeature * noise[0]), 2);
    return static_cast<float>(cornerGain * ripple * odds / (1 + odds));
  });
}

Field ShapeFamily::member(double smoothness, double sharpness) const {
  Field level = sharpness * m_corners + m_depth;
  for (const Band& band : m_bands) {
    const double kept = std::max(1 - mostShrinkage * smoothness * band.noiseShare, 0.0);
    addScaled(level, static_cast<float>(kept - 1), band.detail, level);
  }
  return level;
}

} // namespace proxmc::internal
