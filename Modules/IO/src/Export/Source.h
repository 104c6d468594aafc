#pragma once

#include "Export/Attributes.h"
#include "proxmc/Box.h"

namespace proxmc::internal::dicom {

/// The series that results were derived from.
struct Source {
  /// The patient, the study and the frame of reference.
  Attributes identity;
  std::string studyUid;
  std::string frameOfReference;
  std::string modality;
  std::string unit;
  /// Empty if it is not known.
  std::string laterality;
  bool lossy = false;
  SourceSlices slices;
  /// The grid before any cropping, and the part of it that the results cover.
  Placement whole;
  Box kept;

  /// How far an image lies from the first slice of the whole grid, in slices.
  [[nodiscard]] double heightOf(const SourceImage& image) const { return indexAt(whole, image.positionMm)[2]; }
  /// The image that is nearest to a slice of the whole grid.
  [[nodiscard]] const SourceImage& imageAt(std::size_t slice) const;
};

/// What every object starts from: the identity, a series and an instance of its own, and the equipment.
/// `number` is its place among the series of one run.
Attributes newObject(const Source& source, const char* sopClassUid, std::string_view modality, const std::string& title,
                     unsigned number);

/// The image's UIDs, and its frame if it is one.
Attributes referenceTo(const SourceImage& image);

/// The local date and time now, as DICOM writes them.
std::array<std::string, 2> dateAndTime();

} // namespace proxmc::internal::dicom
