#include "RawVolumes.h"

#include "Ball.h"
#include "proxmc/Morphology.h"

namespace proxmc::internal {

std::vector<double> rawVolumes(const Closeup& closeup, FineGrid& fine, const Shape& lesion,
                               const std::vector<Field>& samples) {
  constexpr std::size_t cellsInAll = 8000000;
  constexpr std::size_t leastSamples = 12;
  const std::size_t count = std::min(std::max(cellsInAll / fine.grid().voxels(), leastSamples), samples.size());
  Transform transform(fine.coarse().size, Boundary::Mirror);
  Shape shape{{}, closeup.core / 2};
  std::vector<double> volumes;
  for (std::size_t i = 0; i < count; ++i) {
    Field height = closeup.heightOf(closeup.near(samples[i * samples.size() / count]));
    transform.forward(height, height);
    shape.level = fine.interpolated(height);
    shape.seed = highestOf(shape.level, lesion.cells);
    fine.draw(shape);
    volumes.push_back(statedVolume(shape.volume, closeup.optics.dimension));
  }
  std::ranges::sort(volumes);
  return volumes;
}

double thresholdVolume(const Volume& observed, const Optics& optics, std::size_t maximum, const Mask& zone) {
  constexpr float share = 0.41F;
  const Field& y = observed.values;
  const Mask above = maskWhere(y.size(), [&](std::size_t i) { return zone[i] && y[i] >= share * y[maximum]; });
  return static_cast<double>(countOf(connectedTo({maximum}, above, observed.grid.size))) *
         productAlong(optics.size, optics.spacingMm);
}

} // namespace proxmc::internal
