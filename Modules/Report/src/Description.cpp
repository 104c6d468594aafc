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

std::string describeBlur(const ModelOptions& model, unsigned dimension) {
  return model.kernel ? text("a kernel of ", joined(model.kernel->grid.size, " x ", dimension), " voxels")
                      : text("Gaussian, FWHM ", joined(model.fwhmMm.value_or(Point{}), " x ", dimension), " mm");
}

} // namespace proxmc::internal
