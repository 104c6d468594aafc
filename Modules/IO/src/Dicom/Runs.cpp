#include "Dicom/Runs.h"

#include <cmath>
#include <numeric>

#include "proxmc/Text.h"

namespace proxmc::internal::dicom {

namespace {

/// Equal gaps in a row. Gap k lies between slices k and k + 1.
struct Run {
  std::size_t first;
  std::size_t gaps;
  double step;
};

/// Within a tenth, or within what rounding to 0.1 mm leaves.
bool isAbout(double length, double usual) {
  return std::abs(length - usual) <= std::max(0.1 * usual, std::min(0.11, 0.3 * usual));
}

class Spacing {
public:
  Spacing(const std::vector<double>& heights, const std::vector<double>& thicknesses) : m_thicknesses(thicknesses) {
    for (std::size_t k = 0; k + 1 < heights.size(); ++k) {
      const double gap = heights[k + 1] - heights[k];
      if (m_runs.empty() || !isAbout(gap, m_runs.back().step)) {
        m_runs.push_back({k, 0, gap});
      }
      Run& run = m_runs.back();
      run.step = (heights[k + 1] - heights[run.first]) / static_cast<double>(++run.gaps);
    }
  }

  [[nodiscard]] const std::vector<Run>& runs() const { return m_runs; }

  /// Whether the scanner took these gaps, so that they do not come from missing slices.
  [[nodiscard]] bool isTaken(std::size_t n) const {
    const Run& run = m_runs[n];
    const Run* before = n > 0 ? &m_runs[n - 1] : nullptr;
    const Run* after = n + 1 < m_runs.size() ? &m_runs[n + 1] : nullptr;
    const auto isFiner = [&](const Run* other) { return other != nullptr && other->step < run.step; };
    const double thickest = std::max(m_thicknesses[run.first], m_thicknesses[run.first + 1]);
    const bool thickened =
        std::ranges::any_of(m_thicknesses, [&](double own) { return own > 0 && !isAbout(own, thickest); });
    const bool widerThanBoth = isFiner(before) && isFiner(after);
    if (thickened && run.step <= 1.1 * thickest && !(run.gaps == 1 && widerThanBoth)) {
      return true;
    }
    if (run.gaps == 1) {
      // It may only lead from one spacing to another.
      return before != nullptr && after != nullptr && !widerThanBoth && before->gaps > 1 && after->gaps > 1 &&
             !isAbout(before->step, after->step);
    }
    // A few slices that are farther apart than they are thick may be every other one.
    const std::size_t needed = thickest > 0 && run.step > 1.5 * thickest ? 5 : 3;
    return !widerThanBoth && (run.gaps >= needed || !(isFiner(before) || isFiner(after)));
  }

private:
  const std::vector<double>& m_thicknesses;
  std::vector<Run> m_runs;
};

} // namespace

std::vector<SlicePlace> runsOf(const std::vector<double>& heightsMm, const std::vector<double>& thicknessesMm) {
  const Spacing spacing(heightsMm, thicknessesMm);
  const std::vector<Run>& runs = spacing.runs();
  const bool hasRuns = runs.size() > 1 && std::ranges::any_of(runs, [](const Run& run) { return run.gaps > 1; });
  // The widest gap that the scanner did not take.
  const Run* fault = nullptr;
  for (std::size_t n = 0; n < runs.size(); ++n) {
    fault = !spacing.isTaken(n) && (fault == nullptr || runs[n].step > fault->step) ? &runs[n] : fault;
  }

  // A slice where two runs meet belongs to the thicker, unless its own thickness says otherwise.
  std::vector<SlicePlace> places(heightsMm.size());
  std::vector<double> steps(places.size());
  for (std::size_t n = 0; n < runs.size(); ++n) {
    const Run& run = runs[n];
    for (std::size_t k = run.first; k <= run.first + run.gaps; ++k) {
      const bool alike = isAbout(thicknessesMm[k], thicknessesMm[run.first + 1]);
      if (steps[k] == 0 || (alike && run.gaps > 1 &&
                            (run.step > steps[k] || runs[places[k].run].gaps == 1 ||
                             !isAbout(thicknessesMm[k], thicknessesMm[k - 1])))) {
        steps[k] = run.step;
        places[k] = {{}, thicknessesMm[k] > 0 ? thicknessesMm[k] : run.step, static_cast<unsigned>(n)};
      }
    }
  }
  if (!hasRuns || fault != nullptr) {
    std::vector<double> gaps(heightsMm.size());
    std::adjacent_difference(heightsMm.begin(), heightsMm.end(), gaps.begin());
    const auto [least, most] = std::minmax_element(gaps.begin() + 1, gaps.end());
    throw InputError(text(
        "a missing slice or uneven spacing: the slices are from ", rounded(*least), " to ", rounded(*most), " mm apart",
        fault == nullptr ? "" : text(", with an odd gap of ", rounded(fault->step), " mm after slice ", fault->first),
        "; fetch any that is missing, or keep one even part"));
  }
  return places;
}

} // namespace proxmc::internal::dicom
