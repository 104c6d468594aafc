#include "proxmc/PosteriorFile.h"

#include "proxmc/Memory.h"
#include "proxmc/StoredFile.h"

namespace proxmc::internal {

namespace {

constexpr StoredFormat format{"posterior", 2};

void archiveAll(Archive& archive, PosteriorFile& file, Sketch& sketch) {
  Grid& grid = file.placement.grid;
  archive(grid.size, grid.spacingMm, grid.direction, file.placement.originMm, file.placement.spaceCode, file.dimension);
  archive(file.ess, file.warnings, sketch);
}

bool fits(const Grid& grid, const Sketch& sketch) {
  double voxels = 1;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    voxels *= grid.spacingMm[axis] > 0 ? static_cast<double>(grid.size[axis]) : 0;
  }
  const double volume = std::abs(dot(grid.direction[0], cross(grid.direction[1], grid.direction[2])));
  return voxels == static_cast<double>(sketch.voxels()) && std::abs(volume - 1) < 0.1 && sketch.isConsistent();
}

} // namespace

void writePosteriorFile(const Path& path, const PosteriorFile& posterior) {
  PosteriorFile copy = posterior;
  // Saving changes nothing, and a copy of the sketch would double the memory.
  auto& sketch = const_cast<Sketch&>(*posterior.sketch);
  writeStored(path, format, [&](Archive& archive) { archiveAll(archive, copy, sketch); });
}

PosteriorFile readPosteriorFile(const Path& path) {
  PosteriorFile posterior;
  auto sketch = std::make_shared<Sketch>(Field(), Field(), Histograms());
  readStored(path, format, [&](Archive& archive) {
    requireMemory(static_cast<double>(std::filesystem::file_size(path)), "read this posterior");
    archiveAll(archive, posterior, *sketch);
    if (!fits(posterior.placement.grid, *sketch) ||
        (posterior.dimension != 3 && (posterior.dimension != 2 || posterior.placement.grid.size[2] != 1))) {
      throw InputError("the posterior is corrupt: its parts do not fit together");
    }
  });
  posterior.sketch = std::move(sketch);
  return posterior;
}

} // namespace proxmc::internal
