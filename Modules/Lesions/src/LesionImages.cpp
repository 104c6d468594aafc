#include "proxmc/Distributions.h"
#include "proxmc/Lesions.h"

namespace proxmc::internal {

namespace {

/// Smaller probabilities are written as zero, which viewers show as clear.
constexpr float leastProbability = 1e-4F;

float probabilityAt(const LesionMap& map, LesionImage image, std::size_t i) {
  const double probability = image.kind == LesionImage::Threshold
                                 ? map.thresholds[image.rule][i]
                                 : normalCdf(map.contours.estimate[i] / map.contours.spread[i]);
  return probability < leastProbability ? 0 : static_cast<float>(probability);
}

bool holds(const LesionMap& map, LesionImage image, std::size_t i) {
  const LesionContours& contours = map.contours;
  return image.kind == LesionImage::Envelope ? map.envelope[i]
                                             : (image.kind == LesionImage::Inner   ? contours.inner
                                                : image.kind == LesionImage::Outer ? contours.outer
                                                                                   : contours.estimate)[i] > 0;
}

} // namespace

std::string thresholdKey(const ThresholdRule& rule) {
  return "threshold_" + nameOf(ThresholdRule{rule.value}) + (rule.percentOfPeak ? "pct" : "");
}

std::vector<std::pair<std::string, LesionImage>> lesionImages(const LesionOptions& options) {
  std::vector<std::pair<std::string, LesionImage>> images{{"probability", {LesionImage::Probability}},
                                                          {"estimate", {LesionImage::Estimate}},
                                                          {"inner", {LesionImage::Inner}},
                                                          {"outer", {LesionImage::Outer}},
                                                          {"envelope", {LesionImage::Envelope}}};
  for (std::size_t rule = 0; rule < options.thresholds.size(); ++rule) {
    images.push_back({thresholdKey(options.thresholds[rule]), {LesionImage::Threshold, rule}});
  }
  return images;
}

void paint(const LesionResult& result, const Size& size, LesionImage image, std::size_t first, Values values) {
  std::ranges::fill(values, 0.0F);
  // Of the lesion whose label each voxel has.
  Field likeliest;
  for (std::size_t n = 0; n < result.maps.size(); ++n) {
    const LesionMap& map = result.maps[n];
    const std::size_t slice = size[0] * size[1];
    if ((image.kind == LesionImage::Threshold ? map.thresholds.empty() : map.contours.estimate.empty()) ||
        map.box.first[2] * slice >= first + values.size() || (map.box.first[2] + map.box.size[2]) * slice <= first) {
      continue;
    }
    const std::size_t width = map.box.size[0];
    std::size_t row = 0;
    forEachVoxel({map.box.first, {1, map.box.size[1], map.box.size[2]}}, size,
                 [&](std::size_t start, const Size& /*index*/) {
                   for (std::size_t voxel = std::max(start, first);
                        voxel < std::min(start + width, first + values.size()); ++voxel) {
                     const std::size_t i = row * width + voxel - start;
                     float& value = values[voxel - first];
                     if (!image.holdsLabels()) {
                       value = std::max(value, probabilityAt(map, image, i));
                     } else if (holds(map, image, i)) {
                       likeliest.resize(values.size(), -1);
                       if (const float own = probabilityAt(map, image, i); own > likeliest[voxel - first]) {
                         likeliest[voxel - first] = own;
                         value = static_cast<float>(result.summary.lesions[n].label);
                       }
                     }
                   }
                   ++row;
                 });
  }
}

Field paint(const LesionResult& result, const Size& size, LesionImage image) {
  Field values(voxelCount(size));
  paint(result, size, image, 0, values);
  return values;
}

} // namespace proxmc::internal
