#include "proxmc/Overview.h"

#include "Panels.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

std::string verdictOf(const Summary& summary, const std::string& unit) {
  const std::size_t warnings = summary.warnings.size();
  return text(summary.converged ? "Converged" : "NOT CONVERGED",
              summary.modelCheck.fits ? ". " : "; THE MODEL DOES NOT FIT. ", "Sampler ", nameOf(summary.sampler),
              ", ESS ", rounded(summary.ess.median), ", noise SD ", rounded(summary.noise.sd), ", weight ",
              rounded(summary.weight), unit.empty() ? "" : ". Values in ", unit, ".",
              warnings == 0 ? "" : text(" ", warnings, warnings == 1 ? " warning." : " warnings."));
}

/// A file seldom says that it holds Hounsfield units, but air at −1000 does.
bool isCtOfSoftTissue(const OverviewImages& images) {
  const auto isCommon = [&](float low, float high) {
    const auto within =
        std::ranges::count_if(images.observed, [=](float value) { return value > low && value < high; });
    return 200 * static_cast<std::size_t>(within) > images.observed.size();
  };
  return (images.unit == "HU" || (isCommon(-1030, -950) && !isCommon(-2000, -1100))) && isCommon(-160, 240);
}

} // namespace

std::string overviewPng(const OverviewImages& images, const Summary& summary) {
  return panelsPng(
      images.grid,
      {{"Observed" + images.frame, images.observed},
       {"MAP", images.map, Panel::Borrowed},
       {"Posterior mean", images.mean},
       {text("Width of the ", rounded(100 * images.level, 4), "% interval"), images.intervalWidth, Panel::Warm}},
      verdictOf(summary, images.unit), !summary.converged || !summary.modelCheck.fits, isCtOfSoftTissue(images));
}

} // namespace proxmc::internal
