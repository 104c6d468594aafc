#pragma once

#include <cmath>

#include "proxmc/LinearOperator.h"
#include "proxmc/Placement.h"

namespace proxmc::internal {

// Gains for filters. Each has a value for every coefficient of a domain's transform, with the first axis fastest.

/// √(8 ln 2)
inline constexpr double fwhmPerSd = 2.3548200450309493;

/// Zero for a gain that carries nothing, and whose square would be a subnormal float, which is slow.
inline float flushedGain(double gain) {
  return std::abs(gain) < 1e-12 ? 0.0F : static_cast<float>(gain);
}

/// `function(a[i] b[j] c[k])` at index (i, j, k).
template <class Function>
Field separableField(const std::array<std::vector<double>, 3>& factors, const Function& function) {
  Field field(factors[0].size() * factors[1].size() * factors[2].size());
  auto next = field.begin();
  for (const double z : factors[2]) {
    for (const double y : factors[1]) {
      next = std::ranges::transform(factors[0], next, [&](double x) {
               return static_cast<float>(function(x * y * z));
             }).out;
    }
  }
  return field;
}

/// The frequency of each coefficient along an axis, in radians per mm.
std::vector<double> frequenciesOf(const Domain& domain, std::size_t axis);

/// `function(frequency)` at each coefficient.
template <class Function>
Field tabulateSpectrum(const Domain& domain, const Function& function) {
  const std::array along{frequenciesOf(domain, 0), frequenciesOf(domain, 1), frequenciesOf(domain, 2)};
  Field values;
  values.reserve(domain.grid.voxels());
  for (const double z : along[2]) {
    for (const double y : along[1]) {
      for (const double x : along[0]) {
        values.push_back(flushedGain(function(Point{x, y, z})));
      }
    }
  }
  return values;
}

/// Σ (frequency · length)² over the axes.
Field squaredFrequencies(const Domain& domain, const Point& lengthMm);

/// The transfer function of a Gaussian with this variance along each axis. A negative variance sharpens.
Field gainOfVariance(const Domain& domain, const Point& varianceMm2);
/// The same from its SD.
Field gaussianGain(const Domain& domain, const Point& sdMm);
inline LinearOperator gaussianFilter(const Domain& domain, const Point& sdMm) {
  return filter(domain, gaussianGain(domain, sdMm));
}

/// The spectrum of the autocorrelation ρ^(k²) between voxels k apart, with ρ given for each axis. It is positive for
/// any ρ below one. The frequency is in radians per voxel.
double gaussianSpectrum(double rho, double frequency);
std::array<std::vector<double>, 3> gaussianSpectra(const Domain& domain, const Point& rho);

/// Smooths by the discrete Gaussian of this SD along each axis, whose kernel is positive however narrow it is.
LinearOperator smoother(const Size& size, const Point& sdVoxels);

/// The geometric mean over the axes that are longer than one voxel.
double meanSpacingMm(const Grid& grid);
/// The least over those axes.
double finestSpacingMm(const Grid& grid);

} // namespace proxmc::internal
