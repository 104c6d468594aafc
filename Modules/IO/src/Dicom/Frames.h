#pragma once

// What a DICOM file says of each of its 2-D frames, whether it is a classic, an enhanced or a nuclear-medicine image.

#include "Dicom/DataSet.h"
#include "Dicom/Times.h"

namespace proxmc::internal::dicom {

struct Frame {
  /// Which file, and which frame in it.
  std::size_t file = 0;
  std::size_t index = 0;
  std::optional<Point> position;
  /// Along a row, and down a column.
  std::optional<std::array<Point, 2>> orientation;
  /// Along a row and down a column. Zero if absent.
  std::array<double, 2> pixelSpacing{};
  double thickness = 0;
  /// Real-world value = slope · stored + intercept.
  double slope = 1;
  double intercept = 0;
  std::string unit;
  /// Whether its position was made up, since the file has none.
  bool positionAssumed = false;
  /// Orders the frames at one position: by time, echo, phase and b-value, and last by number.
  std::array<double, 11> order{};
  /// Whether the file gives a scale at all.
  bool scaled = false;
  /// Whether the stored values pass through the Modality LUT first.
  bool lookedUp = false;
  std::optional<Moment> acquired{};
  /// Zero if absent.
  double seconds = 0;
};

/// Properties that may tell one series from another, in words. Each is empty if the file does not have it.
using Traits = std::array<std::string, 9>;

struct Instance {
  Path path;
  std::string sopClassUid;
  std::string sopInstanceUid;
  std::string seriesUid;
  std::string seriesNumber;
  std::string frameOfReference;
  std::string modality;
  /// Empty if it would identify the patient.
  std::string description;
  Traits traits;
  bool attenuationCorrected = true;
  /// Orders the studies by time. It must go into no output.
  std::string study;
  /// Of a frame.
  std::size_t columns = 0;
  std::size_t rows = 0;
  /// A Siemens mosaic stores its frames as so many tiles along each side of one picture.
  std::size_t tiles = 1;
  /// How many slices a PET series says that it has, or zero.
  double declaredSlices = 0;
  bool localizer = false;
  bool colour = false;
  bool compressed = false;
  /// Frames that only `--spacing` can place, since they have no position.
  bool stacked = false;
  /// Why it is no part of a volume, if it is not.
  std::string unusable;
  std::uint32_t pixelChecksum = 0;
  std::vector<std::string> warnings;
  std::vector<Frame> frames;
};

Instance describe(const DataSet& data);

/// The attributes of each frame as a classic file has them. A Legacy Converted file keeps those for which it has no
/// other place in two sequences (PS3.3 C.7.6.16.2.25). For any other file there is one entry, the file itself.
std::vector<DataSet> classicAttributes(const DataSet& data);

std::optional<Moment> acquisitionOf(const DataSet& data);
/// Zero if it is absent or is no number.
double frameSecondsOf(const DataSet& data);

/// The element that holds the pixels.
const Tag& pixelTag(const DataSet& data);

} // namespace proxmc::internal::dicom
