#include "proxmc/Lesions.h"
#include "proxmc/Normal.h"

namespace proxmc::internal {

Field paint(const LesionResult& result, const Size& size, LesionImage image) {
  // Smaller probabilities are written as zero, which viewers show as clear.
  constexpr float leastProbability = 1e-4F;
  Field probability(voxelCount(size));
  Field labels(image == LesionImage::Probability ? 0 : probability.size());
  for (std::size_t n = 0; n < result.maps.size(); ++n) {
    const LesionMap& map = result.maps[n];
    const Field& contour = image == LesionImage::Inner   ? map.inner
                           : image == LesionImage::Outer ? map.outer
                                                         : map.estimate;
    std::size_t i = 0;
    forEachVoxel(contour.empty() ? Box() : map.box, size, [&](std::size_t voxel, const Size& /*index*/) {
      const auto own = static_cast<float>(normalCdf(map.estimate[i] / map.spread));
      if (!labels.empty() && contour[i] > 0 && (labels[voxel] == 0 || own > probability[voxel])) {
        labels[voxel] = static_cast<float>(result.summary.lesions[n].label);
      }
      probability[voxel] = std::max(probability[voxel], own < leastProbability ? 0 : own);
      ++i;
    });
  }
  return labels.empty() ? probability : labels;
}

} // namespace proxmc::internal
