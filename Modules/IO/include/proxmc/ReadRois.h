#pragma once

#include "proxmc/ReadScan.h"
#include "proxmc/Roi.h"

namespace proxmc::internal {

struct RoiRequest {
  /// The scan that the regions are for, and the same before any cropping.
  Placement target;
  Placement whole;
  std::string frameOfReference;
  /// Whether a label image of the scan's size takes the scan's geometry, since that was assumed or corrected.
  bool sharesGeometry = false;
  /// For points that have none of their own.
  std::optional<double> radiusMm;
  /// Labels or names. Empty for all.
  std::vector<std::string> chosen;
  double bytesPerVoxel = ReadRequest().bytesPerVoxel;
  /// What they are to mark, which decides those that a structure set gives. Only lesions have --labels and --radius.
  enum Purpose : std::uint8_t { Lesions, Organs, LesionsAndOrgans, Anything } purpose = Lesions;
  bool mayBeEmpty = false;
  SourceSlices slices{};
};

struct RoiFile {
  /// By rising label.
  std::vector<Roi> rois;
  std::vector<Path> sources;
  std::vector<std::string> warnings;
};

/// Reads a label image, a 3D Slicer segmentation or markups file, a DICOM RTSTRUCT or SEG, or a table of points.
RoiFile readRois(const Path& path, const RoiRequest& request);

} // namespace proxmc::internal
