#include "Viewer.h"

#include "Html.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Json.h"

namespace proxmc::internal {

namespace {

/// A depth is stored in a byte, in steps of one over this.
constexpr double depthSteps = 20;

/// offset + factor · value, in so many bytes each with the lowest first.
template <class Container>
std::string packed(const Container& values, double offset, double factor, unsigned width = 1) {
  std::string bytes;
  for (const double value : values) {
    const double level = offset + factor * value;
    const auto whole =
        std::isfinite(level)
            ? static_cast<unsigned>(std::clamp(level + 0.5, 0.0, std::ldexp(1, 8 * static_cast<int>(width)) - 1))
            : 0;
    for (unsigned byte = 0; byte < width; ++byte) {
      bytes.push_back(static_cast<char>(whole >> (8 * byte)));
    }
  }
  return base64(bytes);
}

/// The lesion's and its background's, or else the low and the high values of the region. The lower comes first.
std::array<double, 2> levelsOf(const Lesion& lesion, const LesionMap& map) {
  if (const auto& m = lesion.measures) {
    return {std::min(m->background, m->mean.estimate), std::max(m->background, m->mean.estimate)};
  }
  std::vector<double> values;
  for (std::size_t i = 0; i < map.roi.size(); ++i) {
    values.insert(values.end(), map.roi[i] && std::isfinite(map.observed[i]) ? 1 : 0, map.observed[i]);
  }
  return values.empty() ? std::array{-1e30, 1e30} : std::array{percentile(values, 0.02), percentile(values, 0.98)};
}

/// The CT in a lesion's box, on a grid that is finer by a whole factor along each axis.
Json ctData(const Box& box, const LesionInputs& inputs) {
  constexpr double finestMm = 1.4;
  constexpr double mostVoxels = 250000;
  constexpr float air = -1024;
  const Placement& ct = inputs.ctPlacement;
  Placement fine = inputs.placement;
  fine.originMm = positionOf(fine, box.first);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    double& spacing = fine.grid.spacingMm[axis];
    const double factor =
        box.size[axis] == 1 ? 1
                            : std::max(std::floor(std::min(spacing / finestMm + 0.6,
                                                           std::cbrt(mostVoxels / static_cast<double>(box.voxels())))),
                                       1.0);
    fine.originMm = difference(fine.originMm, scaled(fine.grid.direction[axis], spacing * (1 - 1 / factor) / 2));
    fine.grid.size[axis] = box.size[axis] * static_cast<std::size_t>(factor);
    spacing /= factor;
  }
  const Field values = resampleNearest(inputs.ctValues, ct, ct.grid.size[2] > 1 ? 3 : 2, fine, air);
  // It is stored in whole Hounsfield units, and opens with a window for soft tissue.
  return {{"size", fine.grid.size}, {"range", {air, 3071}}, {"window", {-160, 240}},
          {"greys", 4095},          {"inverted", false},    {"image", packed(values, -air, 1, 2)}};
}

/// It holds no text from outside.
Json viewerData(const Lesion& lesion, const LesionMap& map, const Grid& grid, bool inverted) {
  float low = HUGE_VALF;
  float high = -HUGE_VALF;
  for (const float value : map.observed) {
    low = std::isfinite(value) ? std::min(low, value) : low;
    high = std::isfinite(value) ? std::max(high, value) : high;
  }
  const std::array<double, 2> levels = levelsOf(lesion, map);
  // Those two then span half of the greys.
  const double room = (levels[1] - levels[0]) / 2;
  const std::array window{std::max<double>(levels[0] - room, low), std::min<double>(levels[1] + room, high)};
  const double factor = UINT16_MAX / (double{high} - low);
  Json contours = Json::object();
  if (lesion.measures) {
    contours.update({{"outer", packed(map.contours.outer, 127.5, depthSteps)},
                     {"inner", packed(map.contours.inner, 127.5, depthSteps)},
                     {"envelope", packed(map.envelope, 0, 255)},
                     {"estimate", packed(map.contours.estimate, 127.5, depthSteps)}});
  }
  for (std::size_t rule = 0; rule < map.thresholds.size(); ++rule) {
    contours[text("threshold", rule)] = packed(map.thresholds[rule], 0, 255);
  }
  return {{"size", map.box.size},
          {"first", map.box.first},
          {"spacing", grid.spacingMm},
          {"anatomy", {grid.anatomicalAxis(0), grid.anatomicalAxis(1), grid.anatomicalAxis(2)}},
          {"reversed", grid.reversedAxes()},
          {"range", {low, high}},
          {"window", window},
          {"greys", UINT16_MAX},
          {"inverted", inverted},
          {"cold", lesion.measures && lesion.measures->cold},
          {"image", packed(map.observed, -low * factor, factor, 2)},
          {"roi", packed(map.roi, 0, 1)},
          {"contours", contours}};
}

std::string toggle(const std::string& contour, const char* style, const std::string& name, bool shown) {
  return element("label", text("<input type='checkbox' name='", contour, shown ? "' checked>" : "'>", "<i class='",
                               style, "'></i>", name));
}

} // namespace

std::vector<std::string> ctWarnings(const LesionSummary& summary, const LesionInputs& inputs) {
  const Placement& ct = inputs.ctPlacement;
  const bool misses = !inputs.ctValues.empty() && std::ranges::any_of(summary.lesions, [&](const Lesion& lesion) {
    return lesion.placeMm && voxelAt(indexAt(ct, *lesion.placeMm), ct.grid.size, summary.dimension) == SIZE_MAX;
  });
  return std::vector<std::string>(misses ? 1 : 0,
                                  "the CT does not reach every lesion; check that it is in the scan's coordinates");
}

std::string viewerHtml(const Lesion& lesion, const LesionMap& map, const LesionInputs& inputs, bool inverted) {
  Json data = viewerData(lesion, map, inputs.input.grid, inverted);
  if (!inputs.ctValues.empty()) {
    data["ct"] = ctData(map.box, inputs);
  }
  std::string legend;
  if (const auto& m = lesion.measures) {
    legend = toggle("estimate", "estimate", "Best contour", true) + toggle("inner", "inner", "Surely inside", true) +
             toggle("outer", "outer", "Surely within", true) +
             toggle("envelope", "envelope", "With its core", m->envelope.estimate > 1.05 * m->volume.estimate);
  }
  for (std::size_t rule = 0; rule < map.thresholds.size(); ++rule) {
    legend +=
        toggle(text("threshold", rule), "above", "Threshold " + nameOf(lesion.thresholds[rule].rule), !lesion.measures);
  }
  return element("div",
                 element("script", data.dump(), "type='application/json'") +
                     element("noscript", "The pictures need JavaScript.") + element("div", "", "class='panels'") +
                     element("p", legend + toggle("roi", "roi", "Region", true), "class='legend'"),
                 "class='viewer'");
}

} // namespace proxmc::internal
