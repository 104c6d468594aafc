#include "LesionDetails.h"

#include "Chart.h"
#include "Html.h"
#include "Measures.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// A kernel estimate of the density of sorted values, scaled to one height.
std::string densityCurve(const std::vector<double>& values, const ChartAxis& axis, double base, const char* style) {
  constexpr int points = 80;
  const double width =
      std::max(0.3 * (axis.at(values[values.size() * 3 / 4]) - axis.at(values[values.size() / 4])), 0.5);
  const double left = std::max(axis.at(values.front()) - 2 * width, axis.at(0));
  const double step = (axis.at(values.back()) + 2 * width - left) / points;
  std::vector<double> heights(points + 1);
  for (int i = 1; i < points; ++i) {
    for (const double value : values) {
      heights[i] += std::exp(-std::pow((left + i * step - axis.at(value)) / width, 2) / 2);
    }
  }
  const double scale = (base - 8) / std::ranges::max(heights);
  std::string path;
  for (int i = 0; i <= points; ++i) {
    path += text(rounded(left + i * step, 4), ',', rounded(base - scale * heights[i], 4), ' ');
  }
  return text("<polygon class='", style, "' points='", path, "'/>");
}

std::string distribution(const LesionMeasures& measures, const LesionMap& map, unsigned dimension, double level) {
  constexpr double base = 110;
  const double threshold = measures.thresholdVolume.value_or(measures.volume.estimate);
  const ChartAxis axis(std::min({map.volumes.front(), map.posteriorVolumes.front(), threshold}),
                       std::max({map.volumes.back(), map.posteriorVolumes.back(), threshold}));
  const std::string svg =
      densityCurve(map.posteriorVolumes, axis, base, "raw") + densityCurve(map.volumes, axis, base, "calibrated") +
      line(axis.at(measures.volume.lower), base - 5, axis.at(measures.volume.upper), base - 5, "interval") +
      (measures.thresholdVolume ? line(axis.at(threshold), 8, axis.at(threshold), base, "threshold") : "") +
      axis.drawn(base, volumeNoun(dimension) + ", " + volumeUnitHtml(dimension));
  return element(
      "figure",
      chart(base + 40, svg, "The distribution of the size") +
          element("figcaption",
                  text("<i class='calibrated'></i>Calibrated, with its ", percentText(level),
                       " interval <i class='raw'></i>Raw posterior, not calibrated",
                       measures.thresholdVolume ? " <i class='threshold'></i>41% of the scan's maximum" : "")));
}

std::string checks(const LesionMeasures& m, const LesionInputs& inputs) {
  const LesionCheck& check = m.check;
  const Summary& run = m.sampling;
  const auto inPercent = [](const Estimate& e) {
    return estimateText({100 * e.estimate, 100 * e.lower, 100 * e.upper}, "% (", " to ", ")");
  };
  const std::array centre{rounded(m.centreMm[0], 4), rounded(m.centreMm[1], 4), rounded(m.centreMm[2], 4)};
  return definitions(
      {{"Levels", text(m.cold ? "Cold" : "Hot", ", on a background of ", rounded(m.background), "; the image's ",
                       m.cold ? "minimum" : "maximum", " is ", rounded(m.imageExtreme))},
       {"Centre", joined(centre, ", ", inputs.input.dimension) + " mm (LPS)"},
       {"Edge", inPercent(check.edgeWidth) + " as wide as the blur"},
       {"Interior", inputs.options.lesions.edge == LesionEdge::Sharp
                        ? text("The core departs by ", inPercent(check.core), " of the lesion's height, and ",
                               std::lround(100 * check.unexplained), "% of that height is unexplained")
                        : text("Its level varies by ", std::lround(100 * check.texture), "% of its contrast")},
       {"Convergence", text(run.converged ? "Converged" : "Not converged", " after ", run.steps, " steps: ESS ",
                            rounded(run.ess.median), ", R-hat ", rounded(std::max(run.rHat.p95, run.rHat.energy)),
                            ", weight ", rounded(run.weight))}});
}

} // namespace

std::string lesionDetailsHtml(const LesionMeasures& measures, const LesionMap& map, unsigned dimension,
                              const LesionInputs& inputs) {
  return element(
      "details",
      element("summary", "Technical details") +
          element("div", distribution(measures, map, dimension, inputs.options.output.level) + checks(measures, inputs),
                  "class='details'"));
}

std::string assumptionsHtml(const LesionSummary& summary, const Options& options) {
  std::vector<std::string> items{
      options.lesions.edge == LesionEdge::Sharp
          ? "A lesion has a sharp edge and one level inside, as in a phantom. Where the status is model_misfit, the "
            "figures describe the uniform object that comes nearest to the data."
          : "A lesion's level may vary, and its edge may be soft; it then ends where it has fallen halfway. What the "
            "scan "
            "cannot settle, such as where a faint part ends, widens the intervals.",
      "The measures are those of the lesion before the scanner's blur, so they differ from what is read off the scan.",
      text("An interval should hold the truth ", percentText(summary.level),
           " of the time, and the whole boundary should lie between the two thin contours as often."),
      text(
          "Only this scan's noise and blur are counted. Motion, uptake time and the scanner's calibration are not, and "
          "make a "
          "patient's scans differ by more, often about 10%."),
      summary.blur.errors.empty()
          ? "The blur is taken as exact. An error of 1 mm in the FWHM moves a 13 mm lesion's volume by about 20%."
          : text("The blur's FWHM is known to ", std::lround(100 * summary.blur.meanLogSd()), '%',
                 " (one SD), and the intervals include that",
                 adviceOn(summary.blur).empty() ? "" : "; " + escaped(adviceOn(summary.blur)), '.'),
      text("The peak is the most extreme mean over ",
           summary.dimension == 2 ? "a disc of 1 cm&sup2;" : "a sphere of 1 mL",
           ", and a total is the mean times the size.")};
  if (!options.lesions.thresholds.empty()) {
    items.push_back(
        text("A threshold counts all of the region that passes it, as a scanner with no noise and an FWHM of ",
             rounded(summary.resolutionMm[0]), " mm would show it. It needs no model of the lesion."));
  }
  return element("h2", "What is assumed") + bulletList(items);
}

std::string settingsHtml(const LesionSummary& summary, const LesionInputs& inputs) {
  const InputDescription& input = inputs.input;
  const Options& options = inputs.options;
  const LesionOptions& lesions = options.lesions;
  return element("h2", "Settings") +
         definitions({{"Image", text(joined(input.grid.size, " x ", input.dimension), " voxels of ",
                                     joined(input.grid.spacingMm, " x ", input.dimension), " mm")},
                      {"SUV", escaped(input.suv)},
                      {"Blur", describeBlur(summary.blur, options.model, input.dimension)},
                      {"Noise", describeNoise(summary.noise, options, input.dimension)},
                      {"Edge", text(nameOf(lesions.edge))},
                      {"Polarity", lesions.polarity ? text(nameOf(*lesions.polarity)) : ""},
                      {"Range", lesions.range ? joined(*lesions.range, " to ") : ""},
                      {"Margin", lesions.marginMm ? text(*lesions.marginMm, " mm") : "1.5 FWHMs"},
                      {"Sampler", text(nameOf(options.chain.sampler), ", seed ", options.chain.seed)},
                      {"Level", percentText(summary.level)}});
}

} // namespace proxmc::internal
