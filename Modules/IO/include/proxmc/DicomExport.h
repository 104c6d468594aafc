#pragma once

// Results as DICOM objects that join their source's study. These alone carry the patient's identity.

#include <memory>

#include "proxmc/Scan.h"
#include "proxmc/Segment.h"

namespace proxmc::internal {

namespace dicom {
struct Source;
}

/// What a parametric map holds.
struct MapDescription {
  /// For a list of series, such as "posterior mean".
  std::string title;
  /// Capitals and underscores, at most 16.
  std::string label;
  /// How it was made, and any doubts about it.
  std::string derivation;
  std::vector<std::string> warnings;
  /// Its place among the series of one run, from 0.
  unsigned number = 0;
};

/// Each function gives the bytes of a file, with new UIDs. The results lie on the scan's grid.
class DicomExport {
public:
  /// `whole` is the scan's placement before any cropping. Throws InputError if no result could refer to this scan.
  DicomExport(const Scan& scan, const Placement& whole);

  /// The values are in the scan's unit, and are stored as they are.
  [[nodiscard]] std::string parametricMap(ConstValues values, const MapDescription& description) const;
  /// The segments are numbered from 1, in their order, in both of these.
  [[nodiscard]] std::string segmentation(const std::vector<Segment>& segments) const;
  [[nodiscard]] std::string structureSet(const std::vector<Segment>& segments) const;

private:
  std::shared_ptr<const dicom::Source> m_source;
};

} // namespace proxmc::internal
