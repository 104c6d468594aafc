#include "Sharp/Trials.h"

#include "Ball.h"
#include "Sharp/ShapeFamily.h"
#include "proxmc/Morphology.h"
#include "proxmc/Surface.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// A hundred give an interval's width to 7%. A large box gets fewer, since its lesion's errors are small.
constexpr std::size_t mostTrials = 100;
constexpr std::size_t leastTrials = 24;
constexpr std::size_t cellsInAllTrials = 40000000;
/// From the fitted shape. Three times as many add under 2% to the power of its noise.
constexpr int trialIterations = 6;
constexpr int refitIterations = 12;
/// Fits that only show how much of the shape is noise.
constexpr std::size_t pilots = 4;
/// No scan shows ripples finer than the fit's detail, so they are taken at this share of the height that it expects.
constexpr double unseenShare = 0.6;
/// The contours leave room for this sharpness, which is between a crease's and a tip's.
constexpr double contourSharpness = 1.5;
/// Apart from the sampler's chains.
constexpr std::uint32_t noiseChain = 16;

/// For a drawn shape, whose edge is smoothed by a sixth of a cell's square. Empty if the ball does not fit.
Field ballGain(const Grid& grid, const Optics& optics) {
  if (!peakBallFits(grid, optics)) {
    return {};
  }
  const Field squares = squaredFrequencies(grid, grid.spacingMm);
  return peakBallGain(grid, optics) * mapped(squares, [](float square) { return 1 + square / 12; });
}

} // namespace

Simulator::Simulator(SharpFit& fitter, const Fit& fit, const NoiseModel& noise)
    : m_fitter(fitter),
      m_fine(fitter.fine()),
      m_fit(fit),
      m_noise(noise),
      m_ball(ballGain(m_fine.grid(), fitter.optics())),
      m_widthResponse(filter(m_fine.coarse(), fitter.optics().blur->widthResponse(m_fine.coarse()))),
      m_residualSmoothing(gaussianFilter(m_fine.coarse(), scaled(fitter.optics().sdMm, 0.7))) {}

Field Simulator::fineDepthOf(const Shape& shape) const {
  const Mask inside = maskWhere(shape.level.size(), [&](std::size_t cell) { return shape.occupancy[cell] > 0.5F; });
  return depthWithin(m_fine.surfaceOf(shape), inside, m_fine.grid(), m_fine.coarse(), m_fitter.optics().sdMm,
                     depthReach);
}

SharpMeasures Simulator::readShape(const Shape& shape, ConstValues spectrum, double amount, double size) {
  SharpMeasures reading{size, amount};
  const double length = longestChord(m_fine.surfaceOf(shape));
  reading.squaredLength = length * length * size / std::pow(shape.volume, 2.0 / m_fitter.optics().dimension);
  if (!m_ball.empty()) {
    Field means = m_ball * spectrum;
    m_fine.transform().inverse(means, means);
    const float fullest = shape.cells.empty() ? 0 : means[highestOf(means, shape.cells)];
    const double volume = std::pow(std::max(size, 0.0), m_fitter.optics().dimension / 2.0);
    reading.peak = amount * std::min(fullest, 1.0F) / (fullest > 0.99F && volume > 0 ? volume : shape.volume);
  }
  return reading;
}

SharpMeasures Simulator::read(const Fit& fit) {
  const Shape& shape = fit.drawn.shape;
  SharpMeasures reading = readShape(shape, fit.drawn.spectrum, fit.amount, fit.squaredWidth);
  const Field& blurred = fit.drawn.images[0];
  reading.background = weightedMean(fit.background, blurred);

  reading.softness = 2 * m_fitter.coefficientOf(m_widthResponse(blurred), fit) / fit.contrast();
  const float height = std::ranges::max(blurred);
  reading.core = innerProduct(coreWeights(m_residualSmoothing(blurred)), fit.residual) / (fit.contrast() * height);

  const Field near = mapped(blurred, [&](float value) { return value > 0.1F * height; });
  reading.residualPower =
      weightedMean(squared(m_residualSmoothing(fit.residual)), near) / std::pow(fit.contrast() * height, 2);
  return reading;
}

SharpMeasures Simulator::readData(ConstValues data) {
  return read(m_fitter.fit(data, m_fit.drawn, refitIterations));
}

Fit Simulator::fitNoisy(const Field& image, double contrast, const Draw& draw) {
  return m_fitter.fit(contrast * image + m_noise.draw(m_fine.coarse(), draw), m_fit.drawn, trialIterations);
}

Trial Simulator::trial(Field trueLevel, const Draw& draw) {
  const Shape& fitted = m_fit.drawn.shape;
  Shape truth{std::move(trueLevel)};
  truth.seed = highestOf(truth.level, fitted.cells);
  m_fine.drawWithVolume(truth, fitted.volume, 0.01);
  Field spectrum(truth.level.size());
  m_fine.transform().forward(truth.occupancy, spectrum);
  const Fit fit = fitNoisy(m_fitter.imaging().imageOf(spectrum), m_fit.amount / truth.volume, draw);

  const double size = std::pow(truth.volume, 2.0 / m_fitter.optics().dimension);

  const Field depth = depthOfVoxels(m_fine, fit.drawn.shape);
  Field trueDepth(depth.size());
  fillNormal({draw.seed, noiseChain + 2, draw.step}, trueDepth);
  addScaled(depthOfVoxels(m_fine, truth), static_cast<float>(m_fitter.unseenRoughness() * unseenShare), trueDepth,
            trueDepth);
  Trial trial{0, readShape(truth, spectrum, m_fit.amount, size), read(fit), {trueDepth, depth}};
  double near = 0;
  for (std::size_t i = 0; i < depth.size(); ++i) {
    if (std::abs(trueDepth[i]) < depthReach / 3) {
      ++near;
      trial.edgeDepth += depth[i] - trueDepth[i];
      trial.edgeSquare += std::pow(depth[i] - trueDepth[i], 2);
    }
  }
  trial.edgeDepth /= std::max(near, 1.0);
  trial.edgeSquare /= std::max(near, 1.0);
  return trial;
}

std::vector<Trial> Simulator::trials(std::uint64_t seed, const ReportShare& reportShare) {
  std::vector<Shape> noisy;
  for (std::size_t i = 0; i < pilots; ++i) {
    reportShare(0);
    noisy.push_back(fitNoisy(m_fit.drawn.images[0], m_fit.contrast(), {seed, noiseChain + 1, i}).drawn.shape);
  }
  const ShapeFamily family(m_fine, m_fit.drawn.shape, fineDepthOf(m_fit.drawn.shape), noisy, m_fitter.detailMm(),
                           m_fitter.optics().sdMm);
  m_allowance.resize(m_fine.coarse().voxels());
  forEachVoxel(m_fine.coarse().size, [&](std::size_t voxel, const Size& index) {
    const float corner = family.corners()[m_fine.cellAt(index)];
    m_allowance[voxel] = static_cast<float>(std::clamp(contourSharpness * corner, -0.6 * depthReach, 0.6 * depthReach));
  });

  const std::size_t count = std::clamp(cellsInAllTrials / m_fine.grid().voxels(), leastTrials, mostTrials);
  std::vector<Trial> trials;
  for (std::size_t i = 0; i < count; ++i) {
    const double share = (static_cast<double>(i) + 0.5) / static_cast<double>(count);
    reportShare(share);
    // Most are either smooth or creased, so that an interval holds both.
    const double sharpness = std::clamp(2 * share - 0.6, 0.0, 1.0);
    trials.push_back(trial(family.member(goldenShare(i), sharpness), {seed, noiseChain, i}));
    trials.back().sharpness = sharpness;
  }
  return trials;
}

} // namespace proxmc::internal
