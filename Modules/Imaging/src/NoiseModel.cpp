#include "proxmc/NoiseModel.h"

#include <numeric>

#include "proxmc/Updates.h"

namespace proxmc::internal {

Field NoiseLaw::scaleAt(Field intensity) const {
  finishInParts(intensity, [&](std::size_t /*first*/, Values part) {
    for (float& value : part) {
      const double height = std::max((value - origin) / (level - origin), leastShare);
      value = static_cast<float>(std::pow(height, (power + (height > 1 ? steepening : 0)) / 2));
    }
  });
  return intensity;
}

Field SpectrumTable::at(const Domain& domain) const {
  // Interpolates along the first axis and moves it to the last, so that three passes restore the order.
  Field values(logarithms.begin(), logarithms.end());
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::vector<double>& known = frequencies[axis];
    const std::size_t lines = values.size() / known.size();
    const std::vector<double> wanted = frequenciesOf(domain, axis);
    Field next(lines * wanted.size());
    for (std::size_t k = 0; k < wanted.size(); ++k) {
      const double frequency = std::abs(wanted[k]) * domain.grid.spacingMm[axis];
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
  return mapped(values, [](float value) { return std::exp(value); });
}

Point NoiseModel::filterSdVoxels() const {
  return perAxis([&](std::size_t axis) { return lag1[axis] > 0 ? 1 / std::sqrt(-4 * std::log(lag1[axis])) : 0; });
}

Field NoiseModel::sdImage(std::size_t voxels) const {
  return Field(voxels, static_cast<float>(sd)) * scale;
}

void NoiseModel::follow(Field intensity) {
  if (law) {
    scale = law->scaleAt(std::move(intensity)) * field;
  }
}

void NoiseModel::setField(Field factors) {
  if (law) {
    scale = std::move(scale) * factors;
    field = std::move(factors);
  } else {
    scale = std::move(factors);
  }
}

Field NoiseModel::whiteningGain(const Domain& domain) const {
  if (!isCorrelated()) {
    return reciprocals(correction);
  }
  const Point rho = perAxis([&](std::size_t axis) { return std::min(lag1[axis] / (1 - floor), mostCorrelation); });
  std::array<std::vector<double>, 3> factors = gaussianSpectra(domain, rho);
  for (std::vector<double>& along : factors) {
    const double mean = std::accumulate(along.begin(), along.end(), 0.0) / static_cast<double>(along.size());
    std::ranges::transform(along, along.begin(), [&](double factor) { return factor / mean; });
  }
  Field result = separableField(factors, [&](double power) { return 1 / std::sqrt((1 - floor) * power + floor); });
  if (!shape.logarithms.empty()) {
    const Field measured = shape.at(domain);
    const auto most = static_cast<float>(1 / std::sqrt(leastFloor));
    std::transform(result.begin(), result.end(), measured.begin(), result.begin(),
                   [=](float own, float factor) { return std::min(own / std::sqrt(factor), most); });
  }
  return std::move(result) * reciprocals(correction);
}

Field NoiseModel::gain(const Domain& domain) const {
  Field result = reciprocals(whiteningGain(domain));
  result.resize(domain.grid.voxels(), 1);
  return result;
}

double NoiseModel::shareAfter(const Domain& domain, Field filterGain) const {
  scaleBy(gain(domain), filterGain);
  return std::sqrt(squaredNorm(filterGain) / static_cast<double>(filterGain.size()));
}

LinearOperator NoiseModel::root(const Domain& domain) const {
  return filter(domain, reciprocals(whiteningGain(domain))) * diagonal(sdImage(domain.grid.voxels()));
}

LinearOperator NoiseModel::whitening(const Domain& domain) const {
  return diagonal(reciprocals(sd == 1 ? scale : sdImage(domain.grid.voxels()))) * filter(domain, whiteningGain(domain));
}

LinearOperator NoiseModel::withoutFloor(const Domain& domain) const {
  const Field whitened = whiteningGain(domain);
  return filter(domain, tabulate(whitened.size(), [&](std::size_t k) {
                  const double own = correction.empty() ? 1 : 1 / (correction[k] * correction[k]);
                  return std::sqrt(std::max(own - floor * whitened[k] * whitened[k], 0.0));
                }));
}

Field NoiseModel::draw(const Domain& domain, const Draw& name) const {
  Field white(domain.grid.voxels());
  fillNormal(name, white);
  return root(domain)(std::move(white));
}

} // namespace proxmc::internal
