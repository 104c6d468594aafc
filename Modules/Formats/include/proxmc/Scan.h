#pragma once

#include <functional>

#include "proxmc/File.h"
#include "proxmc/ReadOptions.h"

namespace proxmc::internal {

/// An image as it was read. Inside a format's reader, a spacing that the file lacks is zero.
struct Scan {
  Placement placement;
  Field values;
  ImageInfo info;
  /// The files that it came from, beside the one that was named.
  std::vector<Path> sources;
  /// Whether a voxel size of 1 mm stands in for one that the file lacks.
  bool spacingAssumed = false;
  /// DICOM's name for the coordinates, if there is one. It must go into no output.
  std::string frameOfReference;
};

struct ReadRequest : ReadOptions {
  /// A kernel needs no voxel size.
  bool spacingOptional = false;
  /// The memory that the caller will need, which is checked before any is taken.
  double bytesPerVoxel = 2 * sizeof(float);
  /// If it is set, a reader that can do so hands it the values part by part, and leaves the scan without them.
  std::function<void(ConstValues)> takeValues{};
};

/// An image that was drawn on a scan's voxels shares their size, which its own file may lack or have wrong too. So one
/// of the scan's size takes its place, if it has no voxel size or `sharesGeometry`. Throws InputError for `setting`.
void placeBeside(Scan& companion, const Placement& scan, bool sharesGeometry, const std::string& setting);

/// The scan within the box around a mask's non-zero voxels, with a margin on each side. The mask may be on any grid.
void cropToMask(Scan& scan, const Scan& mask, const Point& marginMm);

} // namespace proxmc::internal
