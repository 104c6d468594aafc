#include "proxmc/Acquisition.h"

#include <cmath>

namespace proxmc::internal {

Field NoiseLaw::scaleAt(Field intensity) const {
  finishInParts(intensity, [&](std::size_t /*first*/, Values part) {
    for (float& value : part) {
      value = static_cast<float>(std::pow(std::max((value - origin) / (level - origin), leastShare), power / 2));
    }
  });
  return intensity;
}

double gaussianSpectrum(double rho, double frequency) {
  double sum = 1;
  for (int lag = 1; std::pow(rho, lag * lag) > 1e-12; ++lag) {
    sum += 2 * std::pow(rho, lag * lag) * std::cos(lag * frequency);
  }
  return std::max(sum, 0.0);
}

Field SpectrumTable::at(const Transform& transform) const {
  // Interpolates along the first axis and moves it to the last, so that three passes restore the order.
  Field values(logarithms.begin(), logarithms.end());
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::vector<double>& known = frequencies[axis];
    const std::size_t lines = values.size() / known.size();
    Field next(lines * transform.size()[axis]);
    for (std::size_t k = 0; k < transform.size()[axis]; ++k) {
      const double frequency = std::abs(transform.frequency(axis, k));
      const auto above =
          static_cast<std::size_t>(std::lower_bound(known.begin(), known.end() - 1, frequency) - known.begin());
      const std::size_t below = std::max<std::size_t>(above, 1) - 1;
      const auto share = static_cast<float>(
          above == below ? 0 : std::min((frequency - known[below]) / (known[above] - known[below]), 1.0));
      for (std::size_t line = 0; line < lines; ++line) {
        const float* own = &values[line * known.size()];
        next[k * lines + line] = own[below] + share * (own[above] - own[below]);
      }
    }
    values = std::move(next);
  }
  std::transform(values.begin(), values.end(), values.begin(), [](float value) { return std::exp(value); });
  return values;
}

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
  Field gain = separableField(factors, [&](double product) { return 1 / std::sqrt((1 - floor) * product + floor); });
  if (!shape.logarithms.empty()) {
    const Field measured = shape.at(transform);
    const auto most = static_cast<float>(1 / std::sqrt(leastFloor));
    std::transform(gain.begin(), gain.end(), measured.begin(), gain.begin(),
                   [=](float own, float factor) { return std::min(own / std::sqrt(factor), most); });
  }
  return gain;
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

std::array<double, 3> Acquisition::blurSdVoxels(const Grid& grid) const {
  std::array<double, 3> sd{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (grid.size[axis] == 1 || !kernel) {
      sd[axis] = grid.size[axis] == 1 ? 0 : fwhmMm[axis] / grid.spacingMm[axis] / fwhmPerSd;
      continue;
    }
    // Where the transfer function first falls to a third, so that a faint halo does not decide.
    constexpr std::size_t frequencies = 128;
    Size line{1, 1, 1};
    line[axis] = frequencies;
    const Transform transform(line, Boundary::Mirror);
    const auto transfer = kernel->transfer(transform);
    const auto low =
        std::find_if(transfer.begin(), transfer.end() - 1, [](const auto& h) { return std::abs(h) < 1.0 / 3; });
    sd[axis] = std::sqrt(-2 * std::log(std::clamp(std::abs(*low), 0.1, 1.0))) /
               transform.frequency(axis, static_cast<std::size_t>(low - transfer.begin()));
  }
  return sd;
}

double Acquisition::detailMm(const Grid& grid) const {
  const std::array<double, 3> sd = blurSdVoxels(grid);
  Grid coarse = grid;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    coarse.spacingMm[axis] *= std::max(sd[axis] * fwhmPerSd / 3, 1.0);
  }
  return meanSpacingMm(coarse);
}

} // namespace proxmc::internal
