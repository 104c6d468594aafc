#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "proxmc/BlurSummary.h"
#include "proxmc/Estimate.h"
#include "proxmc/NoiseSummary.h"

namespace proxmc {

enum class RegionStatus {
  Ok,
  PartlyOutside, ///< Over a twentieth of it has no data. Its means are those of the rest.
  Outside,       ///< None of it has data, and it has no means.
  Unresolved,    ///< It is too small for the blur, or too like another: its interval is wider than the scan's range.
  ModelMisfit,   ///< The scan does not have the assumed noise there, or is saturated.
};

/// The name in regions.json.
std::string_view nameOf(RegionStatus status);

/// One region of an atlas.
struct RegionMeasures {
  std::uint32_t label = 0;
  std::string name{};
  RegionStatus status = RegionStatus::Outside;
  /// Of the part that has data: in mL, or in mm² in two dimensions.
  double volume = 0;
  /// Corrected for the blur.
  std::optional<Estimate> mean{};
  /// The scan's own.
  std::optional<double> imageMean{};
  /// The mean over that of the reference. Absent if there is none, or if its interval holds zero.
  std::optional<Estimate> ratio{};
};

struct RegionSummary {
  /// The probability of the intervals.
  double level = 0;
  /// How many axes are longer than one voxel.
  unsigned dimension = 3;
  /// By rising label.
  std::vector<RegionMeasures> regions{};
  /// The mean over all of the reference's regions.
  std::optional<Estimate> reference{};
  /// How far the scan seems to lie from the atlas, along L, P and S.
  std::array<double, 3> shiftMm{};
  NoiseSummary noise{};
  std::vector<std::string> warnings{};
  BlurSummary blur{};
};

} // namespace proxmc
