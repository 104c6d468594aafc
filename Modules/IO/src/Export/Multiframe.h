#pragma once

// What Segmentations and Parametric Maps share: frames that functional groups place (PS3.3 C.7.6.16).

#include "Export/Source.h"

namespace proxmc::internal::dicom {

/// A concept of DICOM's own scheme (PS3.16 annex D).
struct Concept {
  const char* value;
  const char* meaning;
};

/// The groups that place a slice of the whole grid, whose frame covers `area`, and that name its source image.
Attributes groupsOfSlice(const Source& source, const Box& area, std::size_t slice, const Concept& derivation);

/// An attribute that frames are indexed by, and the group that holds it.
struct Dimension {
  const char* keyword;
  const char* group;
};

inline constexpr Dimension byPosition{"ImagePositionPatient", "PlanePositionSequence"};

/// Adds all but the pixels and what is particular to the kind of object. `shared` are the groups of all frames.
void addFrames(Attributes& object, const Source& source, const Box& area, const std::vector<Dimension>& dimensions,
               Attributes shared, const std::vector<Attributes>& frames);

} // namespace proxmc::internal::dicom
