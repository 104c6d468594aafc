#include "proxmc/Spectra.h"

#include <numbers>

namespace proxmc::internal {

namespace {

/// `function(axis, frequency)` at each frequency along each axis.
template <class Function>
std::array<std::vector<double>, 3> alongEachAxis(const Domain& domain, const Function& function) {
  std::array<std::vector<double>, 3> values;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (const double frequency : frequenciesOf(domain, axis)) {
      values[axis].push_back(function(axis, frequency));
    }
  }
  return values;
}

} // namespace

std::vector<double> frequenciesOf(const Domain& domain, std::size_t axis) {
  std::vector<double> frequencies(domain.grid.size[axis]);
  const auto n = static_cast<double>(frequencies.size());
  for (std::size_t k = 0; k < frequencies.size(); ++k) {
    const auto index = static_cast<double>(k);
    const double halfTurns = domain.boundary == Boundary::Mirror ? index : 2 * (2 * index > n ? index - n : index);
    frequencies[k] = std::numbers::pi * halfTurns / n / domain.grid.spacingMm[axis];
  }
  return frequencies;
}

Field squaredFrequencies(const Domain& domain, const Point& lengthMm) {
  return tabulateSpectrum(domain, [&](const Point& frequency) {
    const Point phase = product(frequency, lengthMm);
    return dot(phase, phase);
  });
}

Field gainOfVariance(const Domain& domain, const Point& varianceMm2) {
  const auto gain = [&](std::size_t axis, double k) { return std::exp(-varianceMm2[axis] * k * k / 2); };
  return separableField(alongEachAxis(domain, gain), [](double own) { return flushedGain(own); });
}

Field gaussianGain(const Domain& domain, const Point& sdMm) {
  return gainOfVariance(domain, product(sdMm, sdMm));
}

double gaussianSpectrum(double rho, double frequency) {
  double sum = 1;
  for (int lag = 1; std::pow(rho, lag * lag) > 1e-12; ++lag) {
    sum += 2 * std::pow(rho, lag * lag) * std::cos(lag * frequency);
  }
  return std::max(sum, 0.0);
}

std::array<std::vector<double>, 3> gaussianSpectra(const Domain& domain, const Point& rho) {
  return alongEachAxis(domain, [&](std::size_t axis, double frequency) {
    return gaussianSpectrum(rho[axis], frequency * domain.grid.spacingMm[axis]);
  });
}

LinearOperator smoother(const Size& size, const Point& sdVoxels) {
  const Grid voxels{size};
  const auto gain = [&](std::size_t axis, double frequency) {
    return std::exp(-2 * std::pow(sdVoxels[axis] * std::sin(frequency / 2), 2));
  };
  return filter(voxels, separableField(alongEachAxis(voxels, gain), flushedGain));
}

double finestSpacingMm(const Grid& grid) {
  return std::ranges::min(
      perAxis([&](std::size_t axis) { return grid.size[axis] > 1 ? grid.spacingMm[axis] : HUGE_VAL; }));
}

double meanSpacingMm(const Grid& grid) {
  return std::exp(meanAlong(grid.size, perAxis([&](std::size_t axis) { return std::log(grid.spacingMm[axis]); })));
}

} // namespace proxmc::internal
