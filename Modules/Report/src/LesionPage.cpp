#include "Chart.h"
#include "Html.h"
#include "Measures.h"
#include "proxmc/Json.h"
#include "proxmc/LesionReport.h"

namespace proxmc::internal {

namespace {

/// A depth is stored in a byte, in steps of one over this.
constexpr double depthSteps = 20;

std::string base64(const std::vector<std::uint8_t>& bytes) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string result;
  for (std::size_t i = 0; i < bytes.size(); i += 3) {
    std::uint32_t group = 0;
    for (std::size_t k = 0; k < 3; ++k) {
      group = group << 8U | (i + k < bytes.size() ? bytes[i + k] : 0U);
    }
    for (std::size_t k = 0; k < 4; ++k) {
      result += i + k <= bytes.size() ? digits[group >> (18 - 6 * k) & 63U] : '=';
    }
  }
  return result;
}

/// What viewer.js draws. It holds no text from outside.
std::string viewerData(const LesionMap& map, const Grid& grid) {
  float low = HUGE_VALF;
  float high = -HUGE_VALF;
  for (const float value : map.observed) {
    low = std::isfinite(value) ? std::min(low, value) : low;
    high = std::isfinite(value) ? std::max(high, value) : high;
  }
  const auto bytesOf = [](const Field& values, double offset, double factor) {
    std::vector<std::uint8_t> bytes;
    for (const float value : values) {
      const double level = offset + factor * value;
      bytes.push_back(std::isfinite(level) ? static_cast<std::uint8_t>(std::clamp(level + 0.5, 0.0, 255.0)) : 0);
    }
    return base64(bytes);
  };
  const double factor = 255 / (double{high} - low);
  return Json{{"size", map.box.size},
              {"first", map.box.first},
              {"spacing", grid.spacingMm},
              {"anatomy", {grid.anatomicalAxis(0), grid.anatomicalAxis(1), grid.anatomicalAxis(2)}},
              {"reversed", grid.reversedAxes()},
              {"window", {low, high}},
              {"image", bytesOf(map.observed, -low * factor, factor)},
              {"roi", base64(map.roi)},
              {"outer", bytesOf(map.outer, 127.5, depthSteps)},
              {"inner", bytesOf(map.inner, 127.5, depthSteps)},
              {"estimate", bytesOf(map.estimate, 127.5, depthSteps)}}
      .dump();
}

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
  const double scale = (base - 8) / *std::max_element(heights.begin(), heights.end());
  std::string path;
  for (int i = 0; i <= points; ++i) {
    path += text(rounded(left + i * step, 4), ',', rounded(base - scale * heights[i], 4), ' ');
  }
  return text("<polygon class='", style, "' points='", path, "'/>");
}

class Page {
public:
  Page(const LesionResult& result, const LesionInputs& inputs)
      : m_result(result),
        m_summary(result.summary),
        m_inputs(inputs),
        m_flat(m_summary.dimension == 2),
        m_level(percentText(m_summary.level)) {}

  [[nodiscard]] std::string html() const {
    std::string body =
        element("p", escaped(m_inputs.scanName), "class='subject'") + warningList(m_summary.warnings) + table();
    for (std::size_t n = 0; n < m_summary.lesions.size(); ++n) {
      body += section(m_summary.lesions[n], m_result.maps[n]);
    }
    return page("Lesion report", body + element("section", assumptions()) + element("section", settings()), true);
  }

private:
  [[nodiscard]] std::string noun() const { return m_flat ? "Area" : "Volume"; }
  [[nodiscard]] std::string volumeUnit() const { return m_flat ? "mm&sup2;" : "mL"; }

  [[nodiscard]] std::string table() const {
    const auto head = [](const std::string& name, const std::string& unit) { return name + element("small", unit); };
    const std::string unit = m_inputs.input.unit.empty() ? "image unit" : escaped(m_inputs.input.unit);
    std::string rows =
        tableRow({"Lesion", "Status", head(noun(), volumeUnit()), head("Equivalent diameter", "mm"),
                  head("Longest diameter", "mm"), head("Mean", unit), head("Peak", unit),
                  head(unit.starts_with("SUV") ? "Total (TLG)" : "Total", unit + " &times; " + volumeUnit()),
                  head("Raw posterior", volumeUnit()), head("41% threshold", volumeUnit())},
                 "th");
    for (const Lesion& lesion : m_summary.lesions) {
      std::vector<std::string> cells{element("a", lesionTitle(lesion), text("href='#lesion", lesion.label, '\'')),
                                     badge(nameOf(lesion.status))};
      const auto estimates = estimatesOf(lesion, m_summary.dimension);
      for (const std::size_t i : {0, 2, 3, 4, 5, 6, 1}) {
        cells.push_back(estimateCell(estimates[i].second));
      }
      cells.push_back(lesion.measures && lesion.measures->thresholdVolume ? rounded(*lesion.measures->thresholdVolume)
                                                                          : "&ndash;");
      rows += tableRow(cells);
    }
    return element("div", element("table", rows), "class='wide'") +
           element("p",
                   text("Under each estimate is its ", m_level,
                        " interval. Rely on it only where the status is ok. The last two columns are not calibrated, "
                        "and are there for comparison."),
                   "class='note'");
  }

  [[nodiscard]] std::string distribution(const LesionMeasures& measures, const LesionMap& map) const {
    constexpr double base = 110;
    const double threshold = measures.thresholdVolume.value_or(measures.volume.estimate);
    const ChartAxis axis(std::min({map.volumes.front(), map.posteriorVolumes.front(), threshold}),
                         std::max({map.volumes.back(), map.posteriorVolumes.back(), threshold}));
    const std::string svg =
        densityCurve(map.posteriorVolumes, axis, base, "raw") + densityCurve(map.volumes, axis, base, "calibrated") +
        line(axis.at(measures.volume.lower), base - 5, axis.at(measures.volume.upper), base - 5, "interval") +
        (measures.thresholdVolume ? line(axis.at(threshold), 8, axis.at(threshold), base, "threshold") : "") +
        axis.drawn(base, noun() + ", " + volumeUnit());
    return element(
        "figure",
        chart(base + 40, svg, "The distribution of the size") +
            element("figcaption", text("<i class='calibrated'></i>Calibrated, with its ", m_level,
                                       " interval <i class='raw'></i>Raw posterior",
                                       measures.thresholdVolume ? " <i class='threshold'></i>41% threshold" : "")));
  }

  [[nodiscard]] std::string checks(const Lesion& lesion, const LesionMeasures& m) const {
    const LesionCheck& check = m.check;
    const Summary& run = m.sampling;
    const auto inPercent = [](const Estimate& e) {
      return estimateText({100 * e.estimate, 100 * e.lower, 100 * e.upper}, "% (", " to ", ")");
    };
    const std::array centre{rounded(m.centreMm[0], 4), rounded(m.centreMm[1], 4), rounded(m.centreMm[2], 4)};
    return definitions(
        {{"Levels", text(m.cold ? "Cold" : "Hot", ", on a background of ", rounded(m.background), "; the image's ",
                         m.cold ? "minimum" : "maximum", " is ", rounded(m.imageExtreme))},
         {"Centre", joined(centre, ", ", m_inputs.input.dimension) + " mm (LPS)"},
         {"Model check", text(lesion.status == LesionStatus::Ok ? "A sharp, uniform object fits. " : "", "The edge is ",
                              inPercent(check.edgeWidth), " as wide as the blur. The core departs by ",
                              inPercent(check.core), " of the lesion's height, and ",
                              std::lround(100 * check.unexplained), "% of that height is unexplained.")},
         {"Convergence", text(run.converged ? "Converged" : "Not converged", " after ", run.steps, " steps: ESS ",
                              rounded(run.ess.median), ", R-hat ", rounded(std::max(run.rHat.p95, run.rHat.energy)),
                              ", weight ", rounded(run.weight))}});
  }

  [[nodiscard]] std::string section(const Lesion& lesion, const LesionMap& map) const {
    std::vector<std::string> notes = lesion.warnings;
    notes.insert(notes.begin(), lesion.reason);
    std::string html =
        element("h2", "Lesion " + lesionTitle(lesion) + ' ' + badge(nameOf(lesion.status))) + warningList(notes);
    if (map.box.voxels() > 0) {
      html += element("div",
                      element("script", viewerData(map, m_inputs.input.grid), "type='application/json'") +
                          element("noscript", "The pictures need JavaScript."),
                      "class='viewer'");
      html += element(
          "p",
          text(lesion.measures
                   ? "<i class='estimate'></i>Best contour <i class='inner'></i>Inner <i class='outer'></i>Outer "
                   : "",
               "<i class='roi'></i>Region"),
          "class='legend'");
    }
    if (lesion.measures) {
      html += element("div", distribution(*lesion.measures, map) + checks(lesion, *lesion.measures), "class='details'");
    }
    return element("section", html, text("id='lesion", lesion.label, '\''));
  }

  [[nodiscard]] std::string assumptions() const {
    const double doubt = m_inputs.lesionOptions.fwhmSdMm;
    const char* model =
        "A lesion has a sharp edge and one level inside, and lies on a flat, sloping or gently curved "
        "background. Its shape is free. The measures are those of that object before the blur.";
    const char* noise =
        "Only image noise is counted. Motion, uptake time and the scanner's calibration are not, and make a "
        "patient's scans differ by more, often about 10%.";
    const char* misfit =
        "Where the status is model_misfit, the figures describe the uniform object that comes nearest to the "
        "data. Its volume is that within its outer edge, less any cavity, and the peak includes its hot spots. "
        "The lesion is not such an object, and the intervals may not hold. A small lesion's soft edge or "
        "core may go unnoticed.";
    return element("h2", "What is assumed") +
           bulletList(
               {model,
                doubt > 0 ? text("The blur's FWHM is known to ", rounded(doubt),
                                 " mm (one SD), and the intervals include that.")
                          : "The blur is taken as known. An error of 1 mm in the FWHM moves a 13 mm lesion's volume by "
                            "about 20%. --fwhm-sd carries such doubt into the intervals.",
                text("The intervals come from simulated scans of the lesion with this scan's kind of noise. They hold "
                     "the truth ",
                     m_level,
                     " of the time, and the whole boundary lies between the inner and the outer contour as often."),
                noise, misfit,
                text("The peak is the most extreme mean over ", m_flat ? "a disc of 1 cm&sup2;" : "a sphere of 1 mL",
                     ", and the total is the mean times the size. Both are without the blur's loss, so they differ "
                     "from what is read off the image.")});
  }

  [[nodiscard]] std::string settings() const {
    const InputDescription& input = m_inputs.input;
    const Options& options = m_inputs.options;
    const std::optional<double>& margin = m_inputs.lesionOptions.marginMm;
    return element("h2", "Settings") +
           definitions({{"Scan", escaped(m_inputs.scanName)},
                        {"Regions", escaped(m_inputs.roiName)},
                        {"Image", text(joined(input.grid.size, " x ", input.dimension), " voxels of ",
                                       joined(input.grid.spacingMm, " x ", input.dimension), " mm")},
                        {"SUV", escaped(input.suv)},
                        {"Blur", describeBlur(options.model, input.dimension)},
                        {"Noise", describeNoise(m_summary.noise, options, input.dimension)},
                        {"Margin", margin ? text(*margin, " mm") : "1.5 FWHMs"},
                        {"Sampler", text(nameOf(options.chain.sampler), ", seed ", options.chain.seed)},
                        {"Level", m_level}});
  }

  const LesionResult& m_result;
  const LesionSummary& m_summary;
  const LesionInputs& m_inputs;
  bool m_flat;
  std::string m_level;
};

} // namespace

std::string lesionsHtml(const LesionResult& result, const LesionInputs& inputs) {
  return Page(result, inputs).html();
}

} // namespace proxmc::internal
