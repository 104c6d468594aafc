#pragma once

#include <filesystem>

#include "proxmc/Error.h"
#include "proxmc/Grid.h"
#include "proxmc/ReadOptions.h"

namespace proxmc::internal {

using Path = std::filesystem::path;
using Point = std::array<double, 3>;

/// A grid's place in the patient.
struct Placement {
  Grid grid;
  /// The centre of the first voxel, in LPS.
  Point originMm{};
  /// NIfTI's code for the space: the scanner's, or a template's.
  int spaceCode = 1;
};

/// An image as it was read. Inside a format's reader, a spacing that the file lacks is zero.
struct Scan {
  Placement placement;
  Field values;
  ImageInfo info;
  /// The files that it came from, beside the one that was named.
  std::vector<Path> sources;
  /// Whether a voxel size of 1 mm stands in for one that the file lacks.
  bool spacingAssumed = false;
};

struct ReadRequest : ReadOptions {
  /// A kernel needs no voxel size.
  bool spacingOptional = false;
  /// The memory that the caller will need, which is checked before any is taken.
  double bytesPerVoxel = 2 * sizeof(float);
};

/// Finds the format by the content, and reads it. Every error names the file. NaNs are left to requireFinite.
Scan readScan(const Path& path, const ReadRequest& request);

void requireFinite(const Path& path, Scan& scan);

/// The source's value at the centre of each of the target's voxels.
Field resampleNearest(const Scan& source, const Placement& target, float outside);

/// The scan within the box around a mask's non-zero voxels, with a margin on each side. The mask may be on any grid.
void cropToMask(Scan& scan, const Scan& mask, const Point& marginMm);

} // namespace proxmc::internal
