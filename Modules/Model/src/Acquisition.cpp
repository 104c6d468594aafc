#include "proxmc/Acquisition.h"

#include <cmath>

namespace proxmc::internal {

namespace {

/// The spectrum of the autocorrelation ρ^(k²), which is positive for any ρ below one.
double gaussianSpectrum(double rho, double frequency) {
  double sum = 1;
  for (int lag = 1; std::pow(rho, lag * lag) > 1e-12; ++lag) {
    sum += 2 * std::pow(rho, lag * lag) * std::cos(lag * frequency);
  }
  return std::max(sum, 0.0);
}

} // namespace

Field NoiseModel::whitening(const Transform& transform) const {
  if (!isCorrelated()) {
    return {};
  }
  const Size& size = transform.size();
  std::array<std::vector<double>, 3> factors;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    double mean = 0;
    for (std::size_t k = 0; k < size[axis]; ++k) {
      factors[axis].push_back(gaussianSpectrum(std::min(lag1[axis] / (1 - floor), 0.98), transform.frequency(axis, k)));
      mean += factors[axis].back() / static_cast<double>(size[axis]);
    }
    for (double& factor : factors[axis]) {
      factor /= mean;
    }
  }
  return separableField(factors, [&](double product) { return 1 / std::sqrt((1 - floor) * product + floor); });
}

Field Acquisition::gain(const Transform& transform, const Grid& grid) const {
  if (!kernel) {
    return gaussianTransfer(
        transform, {fwhmMm[0] / grid.spacingMm[0], fwhmMm[1] / grid.spacingMm[1], fwhmMm[2] / grid.spacingMm[2]});
  }
  if (!isLopsided(grid.size)) {
    return evenTransfer(transform, *kernel);
  }
  // Reversing all three axes only conjugates the transfer function, so two of them are enough.
  Field power(grid.voxels());
  for (const Flips& axes : {Flips{false, false}, Flips{true, false}, Flips{false, true}, Flips{true, true}}) {
    Kernel mirrored = *kernel;
    mirrored.reverse(axes);
    const auto transfer = mirrored.transfer(transform);
    for (std::size_t k = 0; k < power.size(); ++k) {
      power[k] += static_cast<float>(std::norm(transfer[k]) / 4 + 1e-24);
    }
  }
  std::transform(power.begin(), power.end(), power.begin(), [](float value) { return std::sqrt(value); });
  return power;
}

} // namespace proxmc::internal
