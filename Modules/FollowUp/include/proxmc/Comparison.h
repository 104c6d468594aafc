#pragma once

#include "proxmc/LesionSummary.h"

namespace proxmc {

/// Of a volume. Of a peak or a total, the first two mean that it rose and that it fell.
enum class Change { Grew, Shrank, Indeterminate };

/// The name in compare.json: of a volume's change, and of an uptake's.
std::string_view nameOf(Change change);
std::string_view uptakeNameOf(Change change);

/// How one measure changed.
struct MeasureChange {
  /// After over before. Absent if either is missing, they cannot be compared, or it was zero before.
  std::optional<Estimate> ratio{};
  Change verdict = Change::Indeterminate;
};

/// How what lies above a rule changed.
struct ThresholdChange {
  ThresholdRule rule;
  MeasureChange volume{};
  MeasureChange total{};
};

/// One lesion in two scans. Where several merged into it, or it split, that side is their sum with the highest peak.
struct LesionChange {
  Lesion before;
  Lesion after;
  /// After over before. Absent unless it was detected in both.
  std::optional<Estimate> volumeRatio;
  Change verdict = Change::Indeterminate;
  /// Why the verdict is Indeterminate, or rests on a wider interval.
  std::string reason;
  MeasureChange peak{};
  MeasureChange total{};
  /// For each rule that both results have.
  std::vector<ThresholdChange> thresholds{};
  /// The labels that make up each side.
  std::vector<std::uint32_t> beforeLabels{};
  std::vector<std::uint32_t> afterLabels{};
};

/// How the sum of all lesions changed, paired or not.
struct BurdenChange {
  Burden before;
  Burden after;
  MeasureChange volume{};
  MeasureChange total{};
  std::vector<ThresholdChange> thresholds{};
};

/// PERCIST 1.0's categories of metabolic response.
enum class Response { Complete, Partial, Stable, Progressive };

/// "CMR", "PMR", "SMD" or "PMD".
std::string_view nameOf(Response response);

/// The response by PERCIST 1.0 (Wahl and others 2009), from the scans' own SULpeak.
struct Percist {
  /// By the values as they were measured. Absent if the results cannot give one.
  std::optional<Response> category{};
  /// Of each Response, under the noise and the repeatability.
  std::array<double, 4> probabilities{};
  /// What decided it, or why there is none.
  std::string reason{};
  /// The SULpeak of the hottest lesion in each scan, and the least that makes one measurable in the first.
  std::optional<double> peakBefore{};
  std::optional<double> peakAfter{};
  std::optional<double> leastMeasurable{};
  /// The conditions for comparing the scans that they do not meet.
  std::vector<std::string> deviations{};
};

struct Comparison {
  double level = 0;
  unsigned dimension = 3;
  std::optional<double> repeatabilityCvPercent;
  std::vector<LesionChange> lesions;
  std::vector<Lesion> onlyBefore;
  std::vector<Lesion> onlyAfter;
  std::vector<std::string> warnings;
  /// What takes the first scan's coordinates to the second's. Absent if lesions were paired by label.
  std::optional<std::array<double, 3>> shiftMm{};
  /// The labels of lesions that were found in one scan, and not in the other although it covers their place.
  std::vector<std::uint32_t> gone{};
  std::vector<std::uint32_t> appeared{};
  BurdenChange burden{};
  /// Absent unless a result has a liver reference.
  std::optional<Percist> percist{};
  /// Of the first scan and of the second, and the fraction of their errors that was taken to cancel.
  std::array<BlurSummary, 2> blurs{};
  double sharedBlurError = 0;
};

/// How the lesions of two results are paired.
enum class Pairing {
  Auto,  ///< By their places, after the shift between the scans, and by their names.
  Label, ///< By their labels, wherever they lie.
};

struct ComparisonOptions {
  /// The SD of one scan's measures between repeated scans of an unchanged lesion, in percent, beyond image noise.
  std::optional<double> repeatabilityCvPercent{};
  /// By default, that of the two results if they agree, and otherwise the higher.
  std::optional<double> level{};
  Pairing pairing = Pairing::Auto;
};

/// Pairs the lesions, and compares their measures and the burden. A measure changed if its ratio's interval leaves out
/// one. Throws InputError.
Comparison compareLesions(const LesionSummary& before, const LesionSummary& after,
                          const ComparisonOptions& options = {});

namespace internal {

class Arguments;
ComparisonOptions parseComparisonOptions(const Arguments& arguments);

} // namespace internal
} // namespace proxmc
