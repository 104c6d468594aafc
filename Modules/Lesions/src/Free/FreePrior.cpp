#include "Free/FreePrior.h"

#include "proxmc/Morphology.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

// Lengths are in SDs of the blur.
/// The correlation lengths of the fine and the coarse part of the level, and of the background.
constexpr std::array levelLengths{1.0, 3.0};
constexpr std::array backgroundLengths{0.4, 1.2};
/// The SD of each part where the data do not say: of the log level, and of the background over the core's level.
constexpr double usualTexture = 0.14;
constexpr double usualBackground = 0.01;
/// That counts as much as this many modes which the data determine.
constexpr double usualModes = 1;
/// With more, the level alone could make any shape.
constexpr double mostTextureVariance = 0.5;
/// How far the true surface lies from a smoothed one, and over what length.
constexpr double displacementSd = 0.35;
constexpr double displacementLength = 1.5;

/// Uptake often follows the depth: a rim, a fading border, or a halo around. A stationary field would count that as
/// chance, and average it away over the surface. So layers along the surface vary too, each as one.
struct Layers {
  std::size_t count;
  double width;
  /// Over the SD of the rest of the field.
  double share;
};
constexpr Layers innerLayers{2, 1, 1};
constexpr Layers outerLayers{4, 0.75, 1.3};
/// In their widths.
constexpr double layerSpacing = 1.5;

/// Matérn's spectrum of smoothness one, with a variance of one.
Field maternPower(ConstValues squaredFrequencies, double length, unsigned dimension) {
  const Field power = mapped(squaredFrequencies, [&](float square) {
    return std::pow(1 + square * static_cast<float>(length * length), static_cast<float>(-1 - dimension / 2.0));
  });
  return static_cast<double>(power.size()) / sumOf(power) * power;
}

/// The first goes on across the surface as it is.
std::vector<Field> layersOf(ConstValues depth, const Layers& layers, double sd) {
  return tabulate<std::vector<Field>>(layers.count, [&](std::size_t layer) {
    return mapped(depth, [&](float own) {
      const auto offset =
          static_cast<float>(std::max(own, -0.5F) / layers.width - layerSpacing * static_cast<double>(layer));
      return std::abs(offset) > 6 ? 0 : static_cast<float>(layers.share * sd) * std::exp(-offset * offset / 2);
    });
  });
}

} // namespace

FreePrior::FreePrior(const Grid& grid, const Optics& optics, double displacementPerSd)
    : m_grid(grid), m_optics(optics) {
  const Field squares = squaredFrequencies(grid, optics.sdMm);
  const auto add = [&](FieldIndex field, double length, double sd, double firstSd) {
    m_components.push_back({field, maternPower(squares, length, optics.dimension), sd * sd, firstSd * firstSd});
  };
  for (std::size_t part = 0; part < 2; ++part) {
    add(Background, backgroundLengths[part], usualBackground, 2 * usualBackground);
    add(LogLevel, levelLengths[part], usualTexture, usualTexture);
  }
  add(Displacement, displacementLength, displacementSd * displacementPerSd, displacementSd * displacementPerSd);
}

Field FreePrior::powerOf(FieldIndex field) const {
  Field power(m_grid.voxels());
  for (const Component& component : m_components) {
    if (component.field == field) {
      addScaled(power, static_cast<float>(component.variance), component.power, power);
    }
  }
  return power;
}

double FreePrior::sdOf(FieldIndex field) const {
  double variance = 0;
  for (const Component& component : m_components) {
    variance += component.field == field ? component.variance : 0;
  }
  return std::sqrt(variance);
}

Field FreePrior::depthOf(ConstValues inside) const {
  constexpr float farthest = 20;
  const Mask within = maskWhere(inside.size(), [&](std::size_t i) { return inside[i] > 0.5F; });
  return gaussianFilter(
      m_grid, scaled(m_grid.spacingMm, 0.5))(signedDepth(within, m_grid.size, m_optics.stepInSds(), farthest));
}

std::vector<RandomField> FreePrior::fields(Field levelWeight, Field displacementWeight, ConstValues inside) const {
  const Field depth = depthOf(inside);
  std::vector<RandomField> all(3);
  all[LogLevel] = {std::move(levelWeight), powerOf(LogLevel), layersOf(depth, innerLayers, sdOf(LogLevel))};

  all[Background] = {Field(depth.size(), 1), powerOf(Background), layersOf(-1 * depth, outerLayers, sdOf(Background))};
  all[Displacement] = {std::move(displacementWeight), powerOf(Displacement)};
  return all;
}

void FreePrior::fitVariances(LinearModel& model, const Field& dual, const Field& simulatedDual) {
  // The plain update creeps, so it is taken half as far again.
  constexpr double overshoot = 1.5;
  constexpr double mostFactor = 10;
  const LinearOperator transform = transformOf(m_grid);
  for (const FieldIndex field : {Background, LogLevel}) {
    const std::array pulls{squared(transform(model.pullOn(field, dual))),
                           squared(transform(model.pullOn(field, simulatedDual)))};
    for (Component& own : m_components) {
      if (own.field == field) {
        const double fitted = own.variance * innerProduct(pulls[0], own.power);
        const double expected = own.variance * innerProduct(pulls[1], own.power);
        const double factor = (fitted + usualModes * own.usualVariance / own.variance) / (expected + usualModes);
        own.variance *= std::clamp(std::pow(factor, overshoot), 1 / mostFactor, mostFactor);
        own.variance = field == LogLevel ? std::min(own.variance, mostTextureVariance) : own.variance;
      }
    }
  }
}

} // namespace proxmc::internal
