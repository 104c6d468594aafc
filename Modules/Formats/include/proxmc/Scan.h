#pragma once

#include <functional>

#include "proxmc/File.h"
#include "proxmc/ReadOptions.h"

namespace proxmc::internal {

/// A DICOM image, or one of its frames, that a scan was read from. It must go into no output but DICOM.
struct SourceImage {
  std::string sopClassUid;
  std::string sopInstanceUid;
  /// From 1, or zero if the file has one picture.
  std::size_t frame = 0;
  Point positionMm{};
};

/// Where the slices of a file were taken, which is where contours were drawn.
struct SourceSlices {
  /// Of a DICOM series.
  std::string seriesUid;
  /// If the scan was resampled from runs of different spacing: each slice's distance along their normal.
  std::vector<double> unevenOffsetsMm;
  /// Of a DICOM series whose files say where its pixels lie: each slice in order, and the file of the first.
  std::vector<SourceImage> images{};
  Path firstFile{};
  /// Whether the scan's voxels, before any cropping, are those images' pixels.
  bool pixelsKept = false;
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
  /// Whether it is an Analyze file that says nothing of where it lies.
  bool placeAssumed = false;
  /// Whether it is one that does not say which side is left.
  bool sidesAssumed = false;
  /// DICOM's name for the coordinates, if there is one. It must go into no output.
  std::string frameOfReference;
  SourceSlices slices{};
  /// Inside a reader: how far each slice lies aside from the one before, as under a gantry tilt.
  Point slantMm{};
  bool wasSlanted = false;
};

struct ReadRequest : ReadOptions {
  /// A kernel needs no voxel size.
  bool spacingOptional = false;
  /// The memory that the caller will need, which is checked before any is taken.
  double bytesPerVoxel = 2 * sizeof(float);
  /// If it is set, a reader that can do so hands it the values part by part, and leaves the scan without them. If the
  /// scan then has a `slantMm`, they did not lie on its grid.
  std::function<void(ConstValues)> takeValues{};
  /// Whether it is an image beside the input, to which the input's flags do not apply.
  bool companion = false;
  /// Whether its values are labels, which are never interpolated, and are whole if the file's scale allows that.
  bool labels = false;
  /// Of several DICOM series, those of this modality are preferred.
  std::string modality{};
  /// Whether `takeValues` gets every frame of a NIfTI or MGH file in turn, and not only the one that is chosen.
  bool everyFrame = false;
};

/// How to tell the program which frame, channel or series is meant, to complete "…; ".
std::string howToChoose(const std::string& flag, const ReadRequest& request);

/// An image that was drawn on a scan's voxels shares their size, which its own file may lack or have wrong too. So one
/// of the scan's size takes its place, if it has no voxel size or no place, or `sharesGeometry`. Throws InputError for
/// `setting`.
void placeBeside(Scan& companion, const Placement& scan, bool sharesGeometry, const std::string& setting);

/// For an image beside the scan, which `name` stands for: a warning if its sides are a guess.
std::vector<std::string> warningsOfPlace(const Scan& companion, const std::string& name);

/// The scan within the box around a mask's non-zero voxels, with a margin on each side. The mask may be on any grid.
void cropToMask(Scan& scan, const Scan& mask, const Point& marginMm);

} // namespace proxmc::internal
