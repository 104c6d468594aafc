#include "proxmc/Description.h"

#include "proxmc/Json.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

std::string titleOf(const Arguments& arguments) {
  return cleanName(Json::parse(printed(arguments.text("title").value_or(""))).get<std::string>());
}

std::string describeNoise(const NoiseSummary& noise, const Options& options, unsigned dimension) {
  std::array<std::string, 3> lag1;
  std::ranges::transform(noise.lag1, lag1.begin(), [](double value) { return rounded(std::round(100 * value) / 100); });
  return text("SD ", rounded(noise.sd),
              noise.estimated           ? " (estimated)"
              : options.model.noise.map ? " (the map's median)"
                                        : "",
              noise.level ? text(" at an intensity of ", rounded(*noise.level), ", power ", noise.power) : "",
              noise.lag1 == Point{} ? ", white" : ", correlation " + joined(lag1, " x ", dimension));
}

std::string describeBlur(const BlurSummary& blur, const ModelOptions& model, unsigned dimension) {
  // Under this, the shape is a Gaussian's to the eye.
  constexpr double notableOvershoot = 0.25;
  constexpr std::array sources{
      "the given one", "the scanner's profile", "the header and the scan", "the atlas", "the guide", "the scan"};
  const auto widths = mapped<std::vector<std::string>>(blur.shape.fwhmMm, [](double own) { return rounded(own); });
  const bool asGiven = blur.source == BlurSource::Given && (model.kernel || model.fwhmMm == blur.shape.fwhmMm);
  return text(model.kernel ? text("a kernel of ", joined(model.kernel->grid.size, " x ", dimension), " voxels")
                           : text(blur.shape == BlurShape{blur.shape.fwhmMm} ? "Gaussian, " : "", "FWHM ",
                                  joined(widths, " x ", dimension), " mm"),
              blur.shape.overshoot > notableOvershoot ? " with an overshoot" : "",
              blur.errors.empty() ? ", taken as exact" : text(", known to ", std::lround(100 * blur.meanLogSd()), '%'),
              asGiven ? "" : text(", from ", sources.at(static_cast<std::size_t>(blur.source))),
              blur.source == BlurSource::Given && !asGiven ? " and the scan" : "");
}

std::string adviceOn(const BlurSummary& blur) {
  // A phantom's profile leaves about this much.
  constexpr double attainable = 0.06;
  if (blur.source == BlurSource::Scanner || blur.meanLogSd() < attainable) {
    return "";
  }
  return text(blur.source == BlurSource::Scan
                  ? "a DICOM header or sidecar that names the reconstruction would narrow that, and "
                  : "",
              "a phantom's profile from 'proxmc calibrate' would narrow ",
              blur.source == BlurSource::Scan ? "it more" : "that");
}

} // namespace proxmc::internal
