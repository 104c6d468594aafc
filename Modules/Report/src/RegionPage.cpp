#include "Chart.h"
#include "Html.h"
#include "Measures.h"
#include "RegionJson.h"
#include "proxmc/RegionReport.h"

namespace proxmc::internal {

namespace {

std::string titleOf(const Json& region) {
  return text(region["label"], nameIn(region).empty() ? "" : " &middot; " + element("bdi", escaped(nameIn(region))));
}

std::string numberOf(const Json& value) {
  return value.is_number() ? rounded(value) : "&ndash;";
}

/// Takes values to the shares of a range that holds the resolved regions' intervals and uncorrected means.
class Range {
public:
  explicit Range(const Json& regions) {
    for (const Json& region : regions) {
      if (const auto mean = estimateIn(region["mean"]); mean && region["status"] != "unresolved") {
        m_low = std::min({m_low, mean->lower, region["image_mean"].get<double>()});
        m_high = std::max({m_high, mean->upper, region["image_mean"].get<double>()});
      }
    }
  }

  [[nodiscard]] double shareAt(double value) const {
    return m_high > m_low ? std::clamp((value - m_low) / (m_high - m_low), 0.0, 1.0) : 0;
  }
  [[nodiscard]] std::string words() const { return text(rounded(m_low), " to ", rounded(m_high)); }

private:
  double m_low = 0;
  double m_high = 0;
};

std::string dot(double x, double y, const char* style) {
  return text("<circle class='", style, "' r='2.5' cx='", rounded(x, 4), "' cy='", rounded(y, 4), "'/>");
}

std::string barOf(const Json& region, const Range& range) {
  const std::optional<Estimate> mean = estimateIn(region["mean"]);
  const auto at = [&](double value) { return 4 + 192 * range.shareAt(value); };
  return !mean ? ""
               : element("svg",
                         line(4, 6, 196, 6, "track") + line(at(mean->lower), 6, at(mean->upper), 6, "interval") +
                             dot(at(region["image_mean"]), 6, "raw"),
                         "class='bar' viewBox='0 0 200 12' aria-hidden='true'");
}

std::string meansTable(const Json& regions, const RegionInputs& inputs) {
  const Range range(regions);
  const bool flat = regions[0].contains(volumeKey(2));
  const std::string unit = element("small", escaped(inputs.input.unit));
  const bool withRatios = !inputs.options.regions.reference.empty();
  const auto rowOf = [&](std::vector<std::string> cells, const char* cellName) {
    cells.resize(cells.size() - (withRatios ? 0 : 1));
    return tableRow(cells, cellName);
  };
  std::string rows = rowOf({"Region", "Status", flat ? "Area<small>mm&sup2;</small>" : "Volume<small>mL</small>",
                            "Uncorrected" + unit, "Mean" + unit, element("small", range.words()), "Ratio"},
                           "th");
  for (const Json& region : regions) {
    rows +=
        rowOf({titleOf(region), badge(region["status"].get<std::string>()), numberOf(region[volumeKey(flat ? 2 : 3)]),
               numberOf(region["image_mean"]), estimateCell(estimateIn(region["mean"])), barOf(region, range),
               estimateCell(estimateIn(region["ratio"]))},
              "td");
  }
  return tableOf(rows);
}

std::string curves(const Json& regions, const Json& frames) {
  const Range range(regions);
  const bool timed = std::ranges::all_of(frames, [](const Json& frame) { return frame["start_s"].is_number(); });
  std::vector<double> times;
  for (const Json& frame : frames) {
    const double seconds = frame["duration_s"].is_number() ? frame["duration_s"].get<double>() : 0;
    times.push_back(timed ? (frame["start_s"].get<double>() + seconds / 2) / 60 : frame["frame"].get<double>());
  }
  const auto [first, last] = std::ranges::minmax_element(times);
  const std::size_t count = regions.size() / frames.size();
  std::string figures;
  for (std::size_t r = 0; r < count; ++r) {
    std::string svg = line(0, 104, 200, 104, "axis");
    std::string points;
    for (std::size_t n = 0; n < frames.size(); ++n) {
      const Json& region = regions[n * count + r];
      if (const std::optional<Estimate> mean = estimateIn(region["mean"])) {
        const double x = 6 + 188 * (*last > *first ? (times[n] - *first) / (*last - *first) : 0);
        const auto at = [&](double value) { return 104 - 100 * range.shareAt(value); };
        svg += line(x, at(mean->lower), x, at(mean->upper), "interval") + dot(x, at(region["image_mean"]), "raw");
        points += text(rounded(x, 4), ',', rounded(at(mean->estimate), 4), ' ');
      }
    }
    svg += text("<polyline class='curve' points='", points, "'/>");
    figures += element("figure",
                       element("figcaption", titleOf(regions[r])) +
                           element("svg", svg, "viewBox='0 0 200 108' role='img' aria-label='Its mean in each frame'"));
  }
  return element("p",
                 text("Each chart runs from ", timed ? "" : "frame ", rounded(*first), " to ", rounded(*last),
                      timed ? " min" : "", ", and upward from ", range.words(), ". The numbers are in regions.csv."),
                 "class='note'") +
         element("div", figures, "class='panels'");
}

std::string modelOf(const Json& all, const RegionInputs& inputs) {
  const RegionOptions& stated = inputs.options.regions;
  const bool single = all["frames"].size() == 1;
  const Json& frame = all["frames"][0];
  const std::optional<Estimate> reference = single ? estimateIn(frame["reference"]) : std::nullopt;
  return definitions(
      {{"Blur", describeBlur(blurIn(all["blur"]), inputs.options.model, inputs.input.dimension)},
       {"Registration",
        stated.registrationSdMm > 0 ? text("Known to ", stated.registrationSdMm, " mm") : "Taken as right"},
       {"Noise", single ? "SD " + numberOf(frame["noise"]["sd"]) : "Each frame's own"},
       {"SUV", escaped(inputs.input.suv)},
       {"Reference", stated.reference.empty()
                         ? ""
                         : text(stated.reference.size() == 1 ? "Label " : "Labels ", joined(stated.reference, ", "),
                                reference ? ", with a mean of " + estimateText(*reference) : "")}});
}

} // namespace

std::string regionsHtml(const std::string& json, const std::string& picture, const RegionInputs& inputs) {
  const Json all = Json::parse(json);
  const bool single = all["frames"].size() == 1;
  const std::string legend = text("Blue is the ", percentText(all["level"]),
                                  " interval of the mean, corrected for the blur. Grey is the scan's own mean.");
  return page(
      "Regional means", inputs.title,
      warningList(all["warnings"]) +
          element("section",
                  text("<img class='overview' alt='The scan beside its regions' src='data:image/png;base64,",
                       base64(picture), "'>",
                       element("p",
                               "Check that the regions lie on the scan. What is unexplained should be noise within "
                               "them; a bright rim on one side and a dark one on the other is a misplaced atlas.",
                               "class='note'"),
                       modelOf(all, inputs))) +
          element("section", element("h2", single ? "Means" : "Time&ndash;activity curves") +
                                 element("p", legend, "class='note'") +
                                 (single ? meansTable(all["regions"], inputs) : curves(all["regions"], all["frames"]))),
      false);
}

} // namespace proxmc::internal
