// The key `blur` of every result.
#include "proxmc/Distributions.h"
#include "proxmc/Error.h"
#include "proxmc/Json.h"
#include "proxmc/Require.h"

namespace proxmc::internal {

Json jsonOf(const BlurSummary& blur, unsigned dimension, double level) {
  if (blur.shape.fwhmMm == Point{}) {
    return {};
  }
  Json widths = Json::array();
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    const double factor = std::exp(normalQuantile((1 + level) / 2) * blur.logSd(axis));
    const double width = blur.shape.fwhmMm[axis];
    widths.push_back(jsonOf(Estimate{width, width / factor, width * factor}));
  }
  return {{"source", nameOf(blur.source)},
          {"fwhm_mm", widths},
          {"overshoot", blur.shape.overshoot},
          {"tail", blur.shape.tail},
          {"nonlinearity", blur.shape.nonlinearity},
          {"errors", blur.errors},
          {"noise_fwhm_mm", orNull(blur.noiseFwhmMm)},
          {"advice", textOrNull(adviceOn(blur))}};
}

BlurSummary blurIn(const Json& json) {
  BlurSummary blur;
  if (json.is_null()) {
    return blur;
  }
  blur.source =
      static_cast<BlurSource>(indexOfName("source", namesOf<BlurSource>, json.at("source").get<std::string>()));
  for (std::size_t axis = 0; axis < std::min<std::size_t>(json.at("fwhm_mm").size(), 3); ++axis) {
    blur.shape.fwhmMm[axis] = json.at("fwhm_mm").at(axis).at("estimate");
  }
  blur.shape.overshoot = json.at("overshoot");
  blur.shape.tail = json.at("tail");
  blur.shape.nonlinearity = json.at("nonlinearity");
  blur.errors = json.at("errors").get<std::vector<BlurChange>>();
  if (const Json& noise = json.at("noise_fwhm_mm"); !noise.is_null()) {
    blur.noiseFwhmMm = noise.get<std::array<double, 2>>();
  }
  return blur;
}

} // namespace proxmc::internal
