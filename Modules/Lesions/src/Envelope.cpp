#include "Envelope.h"

#include "proxmc/Morphology.h"

namespace proxmc::internal {

namespace {

/// Shares of the rays. The first is met at the centre of a half sphere's opening, and the second well within it.
constexpr float halfEnclosed = 0.55F;
constexpr float enclosed = 0.68F;
constexpr float plainlyEnclosed = 0.85F;

/// Adds one where a ray in this direction meets the mask. Each part of the direction is 0, 1 or 2 for −1, 0 or 1.
void countRays(const Mask& mask, const Size& size, const Size& direction, Field& counts) {
  const Size stride = strides(size);
  // Unsigned numbers wrap, which serves for steps back.
  const std::size_t step =
      (direction[0] - 1) * stride[0] + (direction[1] - 1) * stride[1] + (direction[2] - 1) * stride[2];
  const bool backward = step < mask.size();
  std::vector<std::uint8_t> met(mask.size());
  forEachVoxel(size, [&](std::size_t order, const Size& index) {
    const std::size_t voxel = backward ? mask.size() - 1 - order : order;
    bool within = true;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      within = within && (backward ? size[axis] - 1 - index[axis] : index[axis]) + direction[axis] - 1 < size[axis];
    }
    met[voxel] = mask[voxel] || (within && met[voxel + step] != 0) ? 1 : 0;
    counts[voxel] += static_cast<float>(met[voxel]);
  });
}

} // namespace

Field enclosureBy(const Mask& mask, const Size& size) {
  Field counts(mask.size());
  float rays = 0;
  forEachVoxel({3, 3, 3}, [&](std::size_t /*ray*/, const Size& direction) {
    const auto lies = [&](std::size_t axis) { return size[axis] > 1 || direction[axis] == 1; };
    if (direction != Size{1, 1, 1} && lies(0) && lies(1) && lies(2)) {
      countRays(mask, size, direction, counts);
      ++rays;
    }
  });
  return mapped(counts, [&](float count) { return count / rays; });
}

Envelope envelopeOf(const Mask& lesion, const Size& size) {
  const Field enclosure = enclosureBy(lesion, size);
  const auto from = [&](float share) {
    return maskWhere(lesion.size(), [&](std::size_t i) { return enclosure[i] >= share; });
  };
  // A crease or a waist is half enclosed too, so a core must have a part that is more than that.
  const Mask deep = without(from(enclosed), lesion);
  const Mask shallow = connectedTo(voxelsIn(deep), without(from(halfEnclosed), lesion), size);
  Mask voxels = either(lesion, deep);
  voxels = either(voxels, cavitiesOf(voxels, size));
  const auto coreOf = [&](const Mask& mask) { return static_cast<double>(countOf(without(mask, lesion))); };
  const Estimate core{coreOf(voxels), coreOf(either(from(plainlyEnclosed), cavitiesOf(lesion, size))),
                      coreOf(either(voxels, shallow))};
  return {std::move(voxels), core};
}

Estimate envelopeVolume(const Estimate& volume, const Envelope& envelope, double voxelVolume) {
  const Estimate& core = envelope.core;
  const double whole = volume.estimate + voxelVolume * core.estimate;
  return {whole, whole - std::hypot(volume.estimate - volume.lower, voxelVolume * (core.estimate - core.lower)),
          whole + std::hypot(volume.upper - volume.estimate, voxelVolume * (core.upper - core.estimate))};
}

} // namespace proxmc::internal
