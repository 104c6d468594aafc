#include "proxmc/Comparison.h"

#include "BodyShift.h"
#include "Pairs.h"
#include "Percist.h"
#include "Protocols.h"
#include "Ratio.h"
#include "proxmc/Arguments.h"
#include "proxmc/Burden.h"
#include "proxmc/Error.h"
#include "proxmc/Marginals.h"
#include "proxmc/Require.h"
#include "proxmc/Text.h"

namespace proxmc {

using namespace internal;

namespace {

/// Whether one is by body weight, and the other names no kind.
bool areBothSuv(const std::string& one, const std::string& other) {
  return std::min(one, other) == "SUV" && std::max(one, other) == "SUVbw";
}

/// The SD of the logarithm that is added for a measure whose status is not ok. A lesion that has halved still gets a
/// verdict, and one that has changed by a quarter does not.
constexpr double doubtfulSd = 0.15;
/// No patient's normal tissue changes by this factor, but a unit does.
constexpr double mostBackgroundRatio = 10;

std::vector<ThresholdRule> rulesOf(const std::vector<ThresholdMeasures>& thresholds) {
  return mapped<std::vector<ThresholdRule>>(thresholds, [](const ThresholdMeasures& own) { return own.rule; });
}

Burden burdenIn(const LesionSummary& summary) {
  std::vector<const Lesion*> all;
  std::ranges::transform(summary.lesions, std::back_inserter(all), [](const Lesion& lesion) { return &lesion; });
  return summary.burden ? *summary.burden
                        : burdenOf(all, all.empty() ? std::vector<ThresholdRule>() : rulesOf(all[0]->thresholds));
}

/// Several lesions as one, with the label and name of the first and the peak of the hottest.
Lesion together(const std::vector<Lesion>& lesions, const std::vector<std::size_t>& indices) {
  Lesion whole = lesions[indices[0]];
  if (indices.size() == 1 || !whole.measures) {
    return whole;
  }
  std::vector<const Lesion*> parts;
  for (const std::size_t index : indices) {
    const Lesion& part = *parts.emplace_back(&lesions[index]);
    if (part.measures &&
        part.measures->peak.value_or(Estimate()).estimate > whole.measures->peak.value_or(Estimate()).estimate) {
      whole.measures->peak = part.measures->peak;
    }
    whole.imagePeak = std::max(whole.imagePeak, part.imagePeak);
  }
  const Burden sum = burdenOf(parts, rulesOf(whole.thresholds));
  whole.status = sum.status;
  whole.thresholds = sum.thresholds;
  whole.measures->volume = sum.volume;
  whole.measures->total = sum.total;
  whole.measures->shares = sum.shares;
  return whole;
}

/// A measure in one scan, as far as a comparison needs it.
struct Side {
  std::optional<Estimate> value;
  ErrorShares shares;
  LesionStatus status = LesionStatus::Ok;
};

class Comparer {
public:
  Comparer(const LesionSummary& before, const LesionSummary& after, double level, double extraSd)
      : m_before(before),
        m_after(after),
        m_level(level),
        m_extraSd(extraSd),
        m_sameUnit(before.unit == after.unit || before.unit.empty() || after.unit.empty() ||
                   areBothSuv(before.unit, after.unit)),
        m_sameResolution(areAlike(before.resolutionMm, after.resolutionMm, before.dimension)),
        m_sharedError(before.edge == after.edge ? sharedBlurError(before, after) : 0) {}

  [[nodiscard]] LesionChange compare(const Pair& pair) const {
    LesionChange change{
        together(m_before.lesions, pair.before), together(m_after.lesions, pair.after), {}, Change::Indeterminate, {}};
    for (const std::size_t index : pair.before) {
      change.beforeLabels.push_back(m_before.lesions[index].label);
    }
    for (const std::size_t index : pair.after) {
      change.afterLabels.push_back(m_after.lesions[index].label);
    }
    change.thresholds = compare(change.before.thresholds, change.after.thresholds);
    if (!change.before.measures || !change.after.measures) {
      // A share of the peak of a region with no lesion is most of its background.
      std::ranges::transform(change.thresholds, change.thresholds.begin(), [](const ThresholdChange& own) {
        return own.rule.percentOfPeak ? ThresholdChange{own.rule} : own;
      });
    } else {
      const LesionMeasures& a = *change.before.measures;
      const LesionMeasures& b = *change.after.measures;
      const MeasureChange volume =
          ofVolume({a.volume, a.shares.volume, change.before.status}, {b.volume, b.shares.volume, change.after.status});
      change.volumeRatio = volume.ratio;
      change.verdict = volume.verdict;
      change.total =
          ofUptake({a.total, a.shares.total, change.before.status}, {b.total, b.shares.total, change.after.status});
      change.peak = ofUptake({a.peak, a.shares.peak}, {b.peak, b.shares.peak});
    }
    change.reason = reasonOf(change);
    return change;
  }

  [[nodiscard]] BurdenChange compare(const Burden& a, const Burden& b) const {
    return {a, b, ofVolume({a.volume, a.shares.volume, a.status}, {b.volume, b.shares.volume, b.status}),
            ofUptake({a.total, a.shares.total, a.status}, {b.total, b.shares.total, b.status}),
            compare(a.thresholds, b.thresholds)};
  }

  void addWarnings(const BurdenChange& burden, std::vector<std::string>& warnings) const {
    if (!m_sameUnit) {
      warnings.push_back(text("one scan is in ", m_before.unit, " and the other in ", m_after.unit,
                              ", so only volumes that need no level are compared; measure both in one unit"));
    } else if (areBothSuv(m_before.unit, m_after.unit)) {
      warnings.emplace_back("only one scan says that its SUV is by body weight, and the other's is taken to be so too");
    } else if (m_before.unit != m_after.unit) {
      warnings.push_back(text("only one scan states its unit, ", m_before.unit + m_after.unit,
                              "; the other is taken to have the same"));
    }
    if (const double ratio = backgroundOf(m_after) / backgroundOf(m_before);
        m_sameUnit && ratio > 0 && std::max(ratio, 1 / ratio) > mostBackgroundRatio) {
      warnings.push_back(text("the tissue around the lesions changed ", rounded(ratio),
                              "-fold; check that both scans are in one unit"));
    }
    if (!m_sameResolution && !burden.thresholds.empty()) {
      warnings.push_back(text("the thresholds were taken at resolutions of ", rounded(m_before.resolutionMm[0]),
                              " and ", rounded(m_after.resolutionMm[0]),
                              " mm, so they are not compared; measure both with one --resolution"));
    }
    if (burden.thresholds.size() < std::max(burden.before.thresholds.size(), burden.after.thresholds.size())) {
      warnings.emplace_back("a threshold that only one result has is not compared");
    }
    if (m_before.edge != m_after.edge) {
      warnings.emplace_back(
          "one result has a sharp edge and the other a free one, which can move a volume by a tenth; measure both with "
          "one --edge");
    }
    if (m_before.fociLevel != m_after.fociLevel) {
      warnings.emplace_back(
          "the lesions were not found in the same way in both scans, which may account for the burden's change and for "
          "lesions that are new or gone");
    }
  }

private:
  static double backgroundOf(const LesionSummary& summary) {
    const auto found =
        std::ranges::find_if(summary.lesions, [](const Lesion& lesion) { return lesion.measures.has_value(); });
    return found != summary.lesions.end() && found->measures && summary.noise.power > 0 ? found->measures->background
                                                                                        : NAN;
  }

  static std::string reasonOf(const LesionChange& change) {
    std::vector<std::string> parts;
    for (const auto& [when, lesion] : {std::pair("before", &change.before), std::pair("after", &change.after)}) {
      if (lesion->status != LesionStatus::Ok) {
        parts.push_back(text("its status ", when, " is ", nameOf(lesion->status)));
      }
    }
    if (!parts.empty()) {
      return joined(parts, ", and ") + (change.volumeRatio ? ", so the ratio's interval is widened" : "");
    }
    return change.verdict == Change::Indeterminate ? "the ratio's interval includes 1" : "";
  }

  [[nodiscard]] MeasureChange of(const Side& a, const Side& b, double power) const {
    if (!a.value || !b.value) {
      return {};
    }
    const auto measured = [&](const Side& side, const Estimate& value, double level) {
      const bool doubtful = side.status == LesionStatus::ModelMisfit || side.status == LesionStatus::TouchesRoi;
      return Measured{value, level, std::lerp(1.0, side.shares.noise, m_sharedError),
                      std::hypot(m_extraSd, doubtful ? doubtfulSd : 0)};
    };
    MeasureChange change =
        changeOf(measured(a, *a.value, m_before.level), measured(b, *b.value, m_after.level), power, m_level);
    // What was measured only in part may be any amount larger.
    const Side& smaller = change.verdict == Change::Grew ? a : b;
    if (smaller.status == LesionStatus::TouchesRoi && a.status != b.status) {
      change.verdict = Change::Indeterminate;
    }
    return change;
  }

  [[nodiscard]] MeasureChange ofVolume(const Side& a, const Side& b) const {
    return of(a, b, 2.0 / m_before.dimension);
  }
  [[nodiscard]] MeasureChange ofUptake(const Side& a, const Side& b) const {
    return m_sameUnit ? of(a, b, 1) : MeasureChange();
  }

  [[nodiscard]] std::vector<ThresholdChange> compare(const std::vector<ThresholdMeasures>& before,
                                                     const std::vector<ThresholdMeasures>& after) const {
    std::vector<ThresholdChange> changes;
    for (const ThresholdMeasures& a : before) {
      const auto b = std::ranges::find_if(after, [&](const ThresholdMeasures& own) { return own.rule == a.rule; });
      if (b == after.end()) {
        continue;
      }
      ThresholdChange& change = changes.emplace_back(ThresholdChange{a.rule});
      if (m_sameResolution && (m_sameUnit || a.rule.percentOfPeak)) {
        change.volume = ofVolume({a.volume, a.shares.volume, a.status}, {b->volume, b->shares.volume, b->status});
        change.total = ofUptake({a.total, a.shares.total, a.status}, {b->total, b->shares.total, b->status});
      }
    }
    return changes;
  }

  const LesionSummary& m_before;
  const LesionSummary& m_after;
  double m_level;
  double m_extraSd;
  bool m_sameUnit;
  bool m_sameResolution;
  /// The fraction of the variance beyond the noise that both scans have in common.
  double m_sharedError;
};

/// Lists the lesions of one result that have no partner, and those that the other scan would have shown and does not.
void listUnpaired(const LesionSummary& own, const LesionSummary& other, bool isBefore, Comparison& comparison) {
  const Point shift = scaled(comparison.shiftMm.value_or(Point{}), isBefore ? -1 : 1);
  std::vector<std::uint32_t> uncovered;
  for (const Lesion& lesion : own.lesions) {
    const auto pair = std::ranges::find_if(comparison.lesions, [&](const LesionChange& change) {
      const std::vector<std::uint32_t>& labels = isBefore ? change.beforeLabels : change.afterLabels;
      return std::ranges::find(labels, lesion.label) != labels.end();
    });
    const bool paired = pair != comparison.lesions.end();
    if (!paired) {
      (isBefore ? comparison.onlyBefore : comparison.onlyAfter).push_back(lesion);
    }
    if (!lesion.measures || (paired && (isBefore ? pair->after : pair->before).measures)) {
      continue;
    }
    const bool covered = paired || !comparison.shiftMm || !other.body ||
                         covers(*other.body, difference(placeOf(lesion).value_or(Point{}), shift));
    (!covered ? uncovered : isBefore ? comparison.gone : comparison.appeared).push_back(lesion.label);
  }
  if (!uncovered.empty()) {
    comparison.warnings.push_back(
        text("the ", isBefore ? "second" : "first",
             " scan does not reach these labels of the other, which count in its burden: ", joined(uncovered, ", ")));
  }
}

} // namespace

std::string_view nameOf(Change change) {
  constexpr std::array<std::string_view, 3> names{"grew", "shrank", "indeterminate"};
  return names.at(static_cast<std::size_t>(change));
}

std::string_view uptakeNameOf(Change change) {
  constexpr std::array<std::string_view, 3> names{"rose", "fell", "indeterminate"};
  return names.at(static_cast<std::size_t>(change));
}

std::string_view nameOf(Response response) {
  constexpr std::array<std::string_view, 4> names{"CMR", "PMR", "SMD", "PMD"};
  return names.at(static_cast<std::size_t>(response));
}

ComparisonOptions internal::parseComparisonOptions(const Arguments& arguments) {
  constexpr std::array<std::string_view, 2> pairings{"auto", "label"};
  return {arguments.number("repeatability-cv"), arguments.number("level"),
          static_cast<Pairing>(indexOfName("pair", pairings, arguments.text("pair").value_or("auto")))};
}

Comparison compareLesions(const LesionSummary& before, const LesionSummary& after, const ComparisonOptions& options) {
  const double cv = options.repeatabilityCvPercent.value_or(0);
  if (!(cv >= 0 && cv <= 100)) {
    throw InputError("repeatability-cv", text("it must be a percentage from 0 to 100, such as 10, but is ", cv));
  }
  if (before.dimension != after.dimension) {
    throw InputError("one result holds areas and the other volumes, which cannot be compared");
  }
  Comparison comparison;
  comparison.level = options.level.value_or(std::max(before.level, after.level));
  validateLevel(comparison.level);
  comparison.dimension = before.dimension;
  comparison.blurs = {before.blur, after.blur};
  comparison.sharedBlurError = sharedBlurError(before, after);
  comparison.repeatabilityCvPercent = options.repeatabilityCvPercent;
  std::vector<std::string>& warnings = comparison.warnings;
  if (cv == 0) {
    warnings.emplace_back(
        "only image noise was counted; a patient's scans differ by more, often about 10%, which --repeatability-cv "
        "adds");
  } else if (cv < 1) {
    warnings.push_back(text("the repeatability is taken as ", cv, "%; for ", 100 * cv, "%, give ", 100 * cv));
  }

  const double extraSd = std::sqrt(std::log1p(cv * cv / 1e4));
  const Comparer comparer(before, after, comparison.level, extraSd);
  const Pairs pairs = options.pairing == Pairing::Label ? pairByLabel(before, after) : pairByPlace(before, after);
  comparison.shiftMm = pairs.shiftMm;
  warnings.insert(warnings.end(), pairs.warnings.begin(), pairs.warnings.end());
  for (const Pair& pair : pairs.pairs) {
    const LesionChange& change = comparison.lesions.emplace_back(comparer.compare(pair));
    if (change.before.name != change.after.name && !change.before.name.empty() && !change.after.name.empty() &&
        pair.before.size() + pair.after.size() == 2) {
      warnings.push_back(
          text("label ", change.before.label, " has another name in each result; check that it is the same lesion"));
    }
  }
  listUnpaired(before, after, true, comparison);
  listUnpaired(after, before, false, comparison);
  if (comparison.lesions.empty()) {
    warnings.emplace_back(options.pairing == Pairing::Label ? "the two results have no label in common"
                                                            : "the two results have no lesion in common");
  }
  comparison.burden = comparer.compare(burdenIn(before), burdenIn(after));
  comparer.addWarnings(comparison.burden, warnings);
  if (before.liver || after.liver) {
    for (const std::string& deviation :
         comparison.percist.emplace(percistOf(before, after, comparison, extraSd)).deviations) {
      warnings.push_back("for PERCIST, " + deviation);
    }
  }
  return comparison;
}

} // namespace proxmc
