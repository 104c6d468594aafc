#include "Sharp/SharpFit.h"

#include <numbers>

#include "proxmc/Diagnostics.h"
#include "proxmc/Morphology.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// The surface is expected to have the spectrum roughness / (radius · k^(d + 2)). That is the form for a shape with
/// creases, and a cube has 10. It only trades the fit's noise against its rounding: the trials count both.
constexpr double roughness = 1;
constexpr std::size_t mostCells = 3000000;
constexpr double mostGrowth = 1.5;
/// The shell makes up the difference, to first order.
constexpr double volumeTolerance = 0.004;

/// Each is a product of two coordinates, where 3 stands for a constant. The first four make a plane.
constexpr std::array<std::array<std::size_t, 2>, 10> backgroundTerms{
    {{3, 3}, {0, 3}, {1, 3}, {2, 3}, {0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}}};

/// The multiples of two fields that come nearest to a third.
std::array<double, 2> regress(const std::array<Field, 2>& fields, ConstValues target) {
  const double aa = squaredNorm(fields[0]);
  const double ab = innerProduct(fields[0], fields[1]);
  const double bb = squaredNorm(fields[1]);
  const double ay = innerProduct(fields[0], target);
  const double by = innerProduct(fields[1], target);
  const double determinant = aa * bb - ab * ab;
  if (!(determinant > 1e-9 * aa * bb)) {
    return {aa > 0 ? ay / aa : 0, 0};
  }
  return {(bb * ay - ab * by) / determinant, (aa * by - ab * ay) / determinant};
}

} // namespace

SharpFit::SharpFit(const Scene& scene, const Optics& optics, const Mask& counted, const Mask& zone)
    : m_grid(scene.observed.grid),
      m_optics(optics),
      m_imaging(scene, optics, zone, mostCells),
      m_blurGain(scene.scanner.blur->gain(m_grid)),
      m_counted(counted.begin(), counted.end()) {}

void SharpFit::expect(const NoiseModel& noise, const Mask& lesion, double contrast, double volume) {
  m_whitening = diagonal(m_counted) * noise.whitening(m_grid);

  m_terms.clear();
  m_whitenedTerms.clear();
  for (std::size_t term = 0; term < (m_curved ? backgroundTerms.size() : 4); ++term) {
    Field plain(m_grid.voxels());
    forEachVoxel(m_grid.size, [&](std::size_t voxel, const Size& index) {
      double value = noise.sd;
      for (const std::size_t axis : backgroundTerms[term]) {
        value *= axis < 3 ? static_cast<double>(index[axis]) - static_cast<double>(m_grid.size[axis] - 1) / 2 : 1;
      }
      plain[voxel] = static_cast<float>(value);
    });
    Field whitened;
    const std::vector<double> earlier = reduce(plain, whitened);
    if (const double length = std::sqrt(squaredNorm(whitened)); length > 1e-3) {
      for (std::size_t other = 0; other < earlier.size(); ++other) {
        addScaled(plain, static_cast<float>(-earlier[other]), m_terms[other], plain);
      }
      m_whitenedTerms.push_back(whiten(m_terms.emplace_back(1 / length * plain)));
    }
  }
  // The lesion's outermost voxels stand for its edge.
  const Mask edge = maskWhere(lesion.size(), [&](std::size_t i) {
    bool outermost = false;
    forEachNeighbour(i, m_grid.size, [&](std::size_t next) { outermost = outermost || !lesion[next]; });
    return lesion[i] && outermost;
  });
  chooseDetail(
      noise.gain(m_grid),
      contrast / percentileUnder(noise.sdImage(edge.size()), countOf(edge) > 0 ? edge : Mask(edge.size(), true), 0.5),
      volume);
}

void SharpFit::chooseDetail(ConstValues spectrumSd, double signalToNoise, double volume) {
  // In units of the blur's SD along each axis.
  const double voxel = productAlong(m_grid.size, m_optics.stepInSds());
  const double radius = radiusOf(volume / productAlong(m_grid.size, m_optics.sdMm), m_optics.dimension);
  // A ripple of the surface spreads over the frequencies across it, of which the blur passes 1 / (2√π).
  const double strength = roughness * std::pow(signalToNoise, 2) / (radius * voxel * 2 * std::sqrt(std::numbers::pi));
  const Field squares = squaredFrequencies(m_grid, m_optics.sdMm);

  Field passed(squares.size());
  Field inverse(squares.size());
  for (std::size_t k = 0; k < squares.size(); ++k) {
    const double power = std::pow(m_blurGain[k], 2);
    const double doubt = std::pow(spectrumSd[k], 2) * std::pow(squares[k], 1 + m_optics.dimension / 2.0) / strength;
    passed[k] = static_cast<float>(power / (power + doubt));
    inverse[k] = flushedGain(1 / (power + doubt));
  }

  // The smoothing is as steep at an edge as the Wiener filter's response, so an iteration is nearly a Newton step.
  double height = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    double band = -0.5;
    for (std::size_t k = 0; k < m_grid.size[axis]; ++k) {
      band += passed[k * strides(m_grid.size)[axis]];
    }
    const double natural = static_cast<double>(m_grid.size[axis]) * m_grid.spacingMm[axis] / (std::numbers::pi * band);
    const double least = 0.8 * m_fine.grid().spacingMm[axis];
    m_detailMm[axis] = std::max(std::min(natural, 0.4 * radius * m_optics.sdMm[axis]), least);
    height = m_optics.spans[axis] ? std::max(height, m_detailMm[axis] / natural) : height;
  }
  const Point detail = quotient(m_detailMm, m_optics.sdMm);
  const double cubedDetail = meanAlong(m_grid.size, product(detail, product(detail, detail)));
  m_unseenRoughness = std::sqrt(roughness * cubedDetail / (3 * (m_optics.dimension - 1) * std::numbers::pi * radius));
  m_smoothing = gaussianGain(m_fine.grid(), m_detailMm);
  m_wiener = diagonal(1 / height * inverse) * m_imaging.transform * m_imaging.blur.adjoint() * diagonal(m_counted);
}

std::vector<double> SharpFit::reduce(ConstValues image, Field& whitened) {
  whitened = whiten(image);
  std::vector<double> coefficients;
  for (const Field& term : m_whitenedTerms) {
    addScaled(whitened, static_cast<float>(-coefficients.emplace_back(innerProduct(whitened, term))), term, whitened);
  }
  return coefficients;
}

Drawn SharpFit::draw(Shape shape, double volume) {
  m_fine.drawWithVolume(shape, volume, volumeTolerance);
  Drawn drawn{std::move(shape), Field(m_fine.grid().voxels())};
  m_fine.transform().forward(drawn.shape.shell, drawn.spectrum);
  drawn.images[1] = m_imaging.imageOf(drawn.spectrum);
  m_fine.transform().forward(drawn.shape.occupancy, drawn.spectrum);
  drawn.images[0] = m_imaging.imageOf(drawn.spectrum);
  for (std::size_t i = 0; i < 2; ++i) {
    drawn.terms[i] = reduce(drawn.images[i], drawn.whitened[i]);
  }
  return drawn;
}

/// Fills in the fit for its drawn shape, and returns the volume for the next.
double SharpFit::solve(ConstValues data, const Field& whitenedData, const std::vector<double>& dataTerms,
                       Fit& fit) const {
  const Drawn& drawn = fit.drawn;
  const std::array<double, 2> multiples = regress(drawn.whitened, whitenedData);
  fit.background.assign(data.size(), 0);
  for (std::size_t term = 0; term < m_terms.size(); ++term) {
    const double coefficient =
        dataTerms[term] - multiples[0] * drawn.terms[0][term] - multiples[1] * drawn.terms[1][term];
    addScaled(fit.background, static_cast<float>(coefficient), m_terms[term], fit.background);
  }
  fit.residual = data - fit.background;
  fit.whitenedResidual = whitenedData;
  for (std::size_t i = 0; i < 2; ++i) {
    addScaled(fit.residual, static_cast<float>(-multiples[i]), drawn.images[i], fit.residual);
    addScaled(fit.whitenedResidual, static_cast<float>(-multiples[i]), drawn.whitened[i], fit.whitenedResidual);
  }

  const double volume = drawn.shape.volume;
  const double power = 2.0 / m_optics.dimension;
  fit.amount = multiples[0] * volume + multiples[1];
  const double change = fit.amount > 0 ? 1 + power * multiples[1] / fit.amount : 1;
  fit.squaredWidth = std::pow(volume, power) * change;
  return std::max(volume * std::clamp(std::pow(std::max(change, 0.0), 1 / power), 1 / mostGrowth, mostGrowth),
                  smallestResolvedVolume(m_optics));
}

Fit SharpFit::fit(ConstValues data, Drawn start, int iterations) {
  Field whitenedData;
  const std::vector<double> dataTerms = reduce(data, whitenedData);
  Fit fit{std::move(start)};
  double volume = solve(data, whitenedData, dataTerms, fit);
  for (int iteration = 0; iteration < iterations && fit.amount > 0; ++iteration) {
    Field& pull = fit.residual;
    m_wiener.apply(pull, pull);
    Shape shape = std::move(fit.drawn.shape);
    multiply(fit.drawn.spectrum, m_smoothing, shape.level);
    m_fine.addSpectrum(pull, volume / fit.amount, shape.level);
    m_fine.transform().inverse(shape.level, shape.level);
    shape.seed = shape.cells.empty() ? shape.seed : highestOf(shape.level, shape.cells);
    fit.drawn = draw(std::move(shape), volume);
    volume = solve(data, whitenedData, dataTerms, fit);
  }
  return fit;
}

double SharpFit::coefficientOf(ConstValues pattern, const Fit& fit) {
  Field whitened;
  reduce(pattern, whitened);
  const std::array<double, 2> multiples = regress(fit.drawn.whitened, whitened);
  for (std::size_t i = 0; i < 2; ++i) {
    addScaled(whitened, static_cast<float>(-multiples[i]), fit.drawn.whitened[i], whitened);
  }
  const double square = squaredNorm(whitened);
  return square > 0 ? innerProduct(whitened, fit.whitenedResidual) / square : 0;
}

} // namespace proxmc::internal
