#pragma once

#include "proxmc/Box.h"
#include "proxmc/Options.h"

namespace proxmc::internal {

/// The part of a scan in which its blur is looked for, with every axis running toward L, P or S.
struct Sample {
  Sample(const Grid& grid, ConstValues observed, const ModelOptions& options);

  /// The same part of another image on the scan's grid.
  [[nodiscard]] Field of(ConstValues other) const;

  Size whole;
  Flips reversed;
  Box box;
  /// What had no data is filled.
  Volume image;
  /// Where that is, with any fill that no one declared. It has an entry for each voxel.
  Mask missing;
  /// The axis that runs across the slices.
  std::size_t axial;
};

/// For a PET or a SPECT, the axis that runs along the patient. For any other scan, the last.
std::size_t axialAxisOf(const Grid& grid, Modality modality);

} // namespace proxmc::internal
