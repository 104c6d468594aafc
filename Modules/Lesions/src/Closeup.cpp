#include "Closeup.h"

#include "FineGrid.h"
#include "proxmc/Boxes.h"
#include "proxmc/Morphology.h"

namespace proxmc::internal {

namespace {

/// In FWHMs around the lesion. The outer one of these gives the background.
constexpr double fitMargin = 2;

} // namespace

Closeup::Closeup(const Scene& outer, const Optics& ownOptics, const Site& site, const Surroundings& parts,
                 ConstValues mean)
    : box(roomyBox(boundsOf(voxelsIn(parts.lesion), outer.observed.grid.size), ownOptics.voxelsFor(fitMargin),
                   outer.observed.grid.size)),
      whole(outer.observed.grid.size),
      scene(cut(outer, box)),
      optics(ownOptics),
      sign(parts.sign),
      plane(near(parts.plane)),
      lesion(near(parts.lesion)),
      height(near(parts.height)),
      core(parts.core),
      floor(parts.floor),
      amidAir(parts.amidAir),
      counted(near(complementOf(either(parts.clutter, outer.missing)))),
      zone(near(either(parts.lesion, without(site.territory, either(parts.neighbours, parts.abutting))))),
      clutter(near(outer.scanner.blurOn(outer.observed.grid)(
          tabulate(mean.size(), [&](std::size_t i) { return parts.clutter[i] ? mean[i] - parts.plane[i] : 0; })))),
      data(heightOf(scene.observed.values - clutter)) {}

Field Closeup::heightOf(ConstValues image) const {
  return sign * (image - plane);
}

Field Closeup::nonlinearError() const {
  const ObservationModel& scanner = scene.scanner;
  const double sd = std::sqrt(sumOf(scanner.blurErrors, [](const BlurChange& error) { return error[5] * error[5]; }));
  return sd > 0 ? sign * sd * scanner.nonlinearPart(scene.observed.grid, scene.observed.values) : Field();
}

Field Closeup::imageOf(ConstValues heights, Field elsewhere) const {
  std::size_t i = 0;
  forEachVoxel(box, whole, [&](std::size_t voxel, const Size& /*index*/) {
    elsewhere[voxel] = counted[i] ? plane[i] + sign * heights[i] : elsewhere[voxel];
    ++i;
  });
  return elsewhere;
}

Field Closeup::inWhole(ConstValues values, float elsewhere) const {
  Field result(voxelCount(whole), elsewhere);
  std::size_t i = 0;
  forEachVoxel(box, whole, [&](std::size_t voxel, const Size& /*index*/) { result[voxel] = values[i++]; });
  return result;
}

Field Closeup::depthInWhole(ConstValues depth) const {
  const auto reach = static_cast<float>(depthReach);
  Field result = inWhole(depth, -reach);
  const Field beyond = distanceTo(maskWhere(result.size(), [&](std::size_t v) { return std::abs(result[v]) < reach; }),
                                  whole, optics.stepInSds());
  for (std::size_t voxel = 0; voxel < result.size(); ++voxel) {
    result[voxel] += std::copysign(beyond[voxel] / 2, result[voxel]);
  }
  return result;
}

} // namespace proxmc::internal
