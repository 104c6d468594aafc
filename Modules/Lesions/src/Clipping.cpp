#include "Clipping.h"

#include "proxmc/Morphology.h"
#include "proxmc/Saturation.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Noise that is cut off in this share of the voxels is biased by a tenth of its SD.
constexpr double clippedShare = 0.15;
/// In SDs of the noise. A plateau without noise is entered by smaller steps.
constexpr double leastStep = 0.3;

} // namespace

std::string describeClipping(const Volume& observed, double noiseSd, const Mask& lesion, const Mask& counted) {
  const auto [lowest, highest] = std::ranges::minmax_element(observed.values);
  for (const bool inside : {true, false}) {
    const Mask part = maskWhere(lesion.size(), [&](std::size_t i) { return counted[i] && lesion[i] == inside; });
    for (const bool top : {true, false}) {
      const float extreme = top ? *highest : *lowest;
      const double share = piledFraction(observed, part, extreme, leastStep * noiseSd);
      if (share > clippedShare) {
        return text(std::lround(100 * share), inside ? "% of it is " : "% of its background is ",
                    top ? "saturated at " : "clipped at ", extreme, ", so its true contrast was not recorded");
      }
    }
  }
  return {};
}

} // namespace proxmc::internal
