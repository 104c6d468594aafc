#pragma once

#include "proxmc/LesionSummary.h"

namespace proxmc {

enum class Change { Grew, Shrank, Indeterminate };

/// The name in compare.json.
std::string_view nameOf(Change change);

/// One label in two scans.
struct LesionChange {
  Lesion before;
  Lesion after;
  /// After over before. Absent unless it was detected in both.
  std::optional<Estimate> volumeRatio;
  Change verdict = Change::Indeterminate;
  /// Why the verdict is Indeterminate.
  std::string reason;
};

struct Comparison {
  double level = 0;
  unsigned dimension = 3;
  std::optional<double> repeatabilityCvPercent;
  std::vector<LesionChange> lesions;
  std::vector<Lesion> onlyBefore;
  std::vector<Lesion> onlyAfter;
  std::vector<std::string> warnings;
};

struct ComparisonOptions {
  /// The SD of one scan's volume between repeated scans of an unchanged lesion, in percent of it, beyond image noise.
  std::optional<double> repeatabilityCvPercent{};
  /// By default, that of the two results if they agree, and otherwise the higher.
  std::optional<double> level{};
};

/// Compares volumes label by label, with the two scans' errors taken as independent. A lesion grew or shrank if the
/// ratio's interval leaves out one. Throws InputError.
Comparison compareLesions(const LesionSummary& before, const LesionSummary& after,
                          const ComparisonOptions& options = {});

} // namespace proxmc
