#include "proxmc/ParseOptions.h"

#include "proxmc/Error.h"
#include "proxmc/LowRank.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

Point perAxis(const std::vector<double>& values) {
  Point result{};
  std::copy(values.begin(), values.end(), result.begin());
  if (values.size() == 1) {
    result.fill(values[0]);
  }
  return result;
}

} // namespace

Point fwhmOf(const Arguments& arguments) {
  return perAxis(arguments.lengthsMm("fwhm"));
}

Options parseOptions(const Arguments& arguments, Job job) {
  const bool blurred = job == Job::Blurred;
  Options options;
  if (blurred && arguments.has("fwhm") == arguments.has("psf")) {
    throw InputError(arguments.has("psf") ? "give only one of --fwhm and --psf"
                                          : "give the blur with --fwhm MM or --psf FILE");
  }
  ModelOptions& model = options.model;
  if (arguments.has("psf")) {
    model.kernel.emplace();
  } else if (blurred) {
    model.fwhmMm = fwhmOf(arguments);
    for (const char* flag : {"psf-centre", "psf-offset", "psf-spacing"}) {
      if (arguments.has(flag)) {
        throw InputError(flag, "it has an effect only with --psf; leave it out");
      }
    }
  }
  model.boundary = boundaryNamed(arguments.text("boundary").value_or("mirror"));
  model.noise.sd = arguments.number("noise-sd");
  model.noise.power = arguments.number("noise-power");
  model.noise.lag1 =
      arguments.has("noise-lag1") ? std::optional(perAxis(arguments.lengthsMm("noise-lag1"))) : std::nullopt;
  model.noise.region = arguments.has("noise-roi") ? std::optional(Volume{}) : std::nullopt;
  model.noise.map = arguments.has("noise-map") ? std::optional(Volume{}) : std::nullopt;
  model.weight = arguments.number("weight");
  model.fillNaN = arguments.has("nan");

  ChainOptions& chain = options.chain;
  chain.sampler = samplerNamed(arguments.text("sampler").value_or(blurred ? "fast" : "pmala"));
  chain.seed = arguments.count("seed").value_or(chain.seed);
  chain.targetEss = arguments.number("ess").value_or(chain.targetEss);
  chain.maxSeconds = arguments.number("max-time");
  chain.steps = arguments.count("steps", 1);
  chain.stepSize = arguments.number("step-size");

  OutputOptions& output = options.output;
  output.level = arguments.number("level").value_or(output.level);
  output.quantiles = arguments.numbers("quantiles").value_or(output.quantiles);
  options.threads =
      static_cast<unsigned>(std::min<std::uint64_t>(arguments.count("threads", 1).value_or(0), UINT16_MAX));
  output.replicas = arguments.count("replicas").value_or(0);
  if (blurred) {
    validate(options);
  } else {
    validateLowRank(options);
  }
  return options;
}

std::vector<double> diametersOf(const Arguments& arguments) {
  if (arguments.has("roi") && !arguments.has("diameters")) {
    throw InputError("diameters", "give one for each label of --roi, or 0 for beads far smaller than the blur");
  }
  return arguments.has("diameters") ? arguments.lengthsMm("diameters", ',') : std::vector{0.0};
}

void checkAxisCounts(const Arguments& arguments, const Grid& grid, unsigned dimension) {
  for (const char* flag : {"fwhm", "noise-lag1"}) {
    const std::size_t count = split(lowerCase(arguments.text(flag).value_or("")), "x").size();
    if ((count == 2 && grid.size[2] > 1) || (count == 3 && dimension == 2)) {
      throw InputError(flag, text("the image has ", dimension, " axes; give one value, or ", dimension));
    }
  }
}

} // namespace proxmc::internal
