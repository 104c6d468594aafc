#include "proxmc/Comparison.h"

#include "Distribution.h"
#include "proxmc/Error.h"
#include "proxmc/Marginals.h"
#include "proxmc/Normal.h"
#include "proxmc/Text.h"

namespace proxmc {

using namespace internal;

namespace {

constexpr std::size_t points = 400;

/// The log of the volume at evenly spaced probabilities. It is Gaussian in the size on either side of the estimate,
/// but that the lower side turns exponential where it would near zero.
std::vector<double> logVolumes(const Estimate& volume, double level, unsigned dimension) {
  const double power = 2.0 / dimension;
  const double z = normalQuantile((1 + level) / 2);
  const double lowest = std::pow(volume.lower / volume.estimate, power);
  const double highest = std::pow(volume.upper / volume.estimate, power);
  std::vector<double> logs;
  for (std::size_t i = 0; i < points; ++i) {
    const double t = normalQuantile((static_cast<double>(i) + 0.5) / points) / z;
    const double linear = 1 + std::abs(t) * ((t < 0 ? lowest : highest) - 1);
    const double knee = std::max(lowest, 1e-6) / 2;
    logs.push_back(std::log(volume.estimate) +
                   (linear > knee ? std::log(linear) : std::log(knee) + linear / knee - 1) / power);
  }
  return logs;
}

Estimate ratioOf(const std::vector<double>& before, const std::vector<double>& after, double extraSd, double level) {
  std::vector<double> differences;
  for (const double first : before) {
    for (const double second : after) {
      differences.push_back(second - first);
    }
  }
  std::sort(differences.begin(), differences.end());
  return intervalOf(level, [&](double probability) {
    if (extraSd == 0) {
      return std::exp(differences[static_cast<std::size_t>(probability * static_cast<double>(differences.size()))]);
    }
    double low = differences.front() - 10 * extraSd;
    double high = differences.back() + 10 * extraSd;
    for (int halving = 0; halving < 40; ++halving) {
      double below = 0;
      constexpr std::size_t stride = points / 10;
      for (std::size_t i = stride / 2; i < differences.size(); i += stride) {
        below += normalCdf(((low + high) / 2 - differences[i]) / extraSd) * stride / (points * points);
      }
      (below < probability ? low : high) = (low + high) / 2;
    }
    return std::exp(low);
  });
}

std::string objection(const LesionChange& change) {
  std::vector<std::string> parts;
  for (const auto& [when, lesion] : {std::pair("before", &change.before), std::pair("after", &change.after)}) {
    if (lesion->status != LesionStatus::Ok) {
      parts.push_back(text("its status ", when, " is ", nameOf(lesion->status)));
    }
  }
  return joined(parts, ", and ");
}

const Lesion* withLabel(const LesionSummary& summary, std::uint32_t label) {
  const auto found = std::find_if(summary.lesions.begin(), summary.lesions.end(),
                                  [&](const Lesion& lesion) { return lesion.label == label; });
  return found == summary.lesions.end() ? nullptr : &*found;
}

} // namespace

std::string_view nameOf(Change change) {
  constexpr std::array<std::string_view, 3> names{"grew", "shrank", "indeterminate"};
  return names.at(static_cast<std::size_t>(change));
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
  comparison.repeatabilityCvPercent = options.repeatabilityCvPercent;
  if (cv == 0) {
    comparison.warnings.emplace_back(
        "only image noise was counted; a patient's scans differ by more, often about 10%, which --repeatability-cv "
        "adds");
  } else if (cv < 1) {
    comparison.warnings.push_back(
        text("the repeatability is taken as ", cv, "%; for ", 100 * cv, "%, give ", 100 * cv));
  }

  for (const Lesion& first : before.lesions) {
    const Lesion* second = withLabel(after, first.label);
    if (second == nullptr) {
      comparison.onlyBefore.push_back(first);
      continue;
    }
    LesionChange& change = comparison.lesions.emplace_back(LesionChange{first, *second, {}, Change::Indeterminate, {}});
    change.reason = objection(change);
    if (first.name != second->name && !first.name.empty() && !second->name.empty()) {
      comparison.warnings.push_back(
          text("label ", first.label, " has another name in each result; check that it is the same lesion"));
    }
    if (!first.measures || !second->measures) {
      continue;
    }
    const Estimate& ratio =
        change.volumeRatio.emplace(ratioOf(logVolumes(first.measures->volume, before.level, before.dimension),
                                           logVolumes(second->measures->volume, after.level, after.dimension),
                                           std::sqrt(2 * std::log1p(cv * cv / 1e4)), comparison.level));
    if (change.reason.empty()) {
      change.verdict = ratio.lower > 1 ? Change::Grew : ratio.upper < 1 ? Change::Shrank : Change::Indeterminate;
      change.reason = change.verdict == Change::Indeterminate ? "the ratio's interval includes 1" : "";
    }
  }
  std::copy_if(after.lesions.begin(), after.lesions.end(), std::back_inserter(comparison.onlyAfter),
               [&](const Lesion& lesion) { return withLabel(before, lesion.label) == nullptr; });
  if (comparison.lesions.empty()) {
    comparison.warnings.emplace_back("the two results have no label in common");
  }
  return comparison;
}

} // namespace proxmc
