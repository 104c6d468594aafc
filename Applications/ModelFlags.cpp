#include "ModelFlags.h"

#include <cfloat>

#include "proxmc/ImageFolder.h"
#include "proxmc/LowRank.h"
#include "proxmc/MeasuredKernel.h"
#include "proxmc/Text.h"
#include "proxmc/Tissue.h"

namespace proxmc::cli {

using namespace internal;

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

FlagGroup modelFlags() {
  return {"Model",
          {{"fwhm", "MM|AxBxC", "The Gaussian blur, all of it, along the file's axes; a suffix um gives microns"},
           {"psf", "FILE", "Instead, a kernel image centred at index floor(size/2)"},
           {"psf-centre", "", "Move the kernel's peak to its centre"},
           {"psf-offset", "VALUE", "Subtract this from the kernel; by default, a flat pedestal"},
           {"psf-spacing", "AxBxC", "The kernel's voxel size, from which it is resampled"},
           {"boundary", "NAME", "mirror (default) or periodic"},
           {"weight", "A", "The prior's weight; by marginal likelihood by default"}}};
}

FlagGroup noiseFlags() {
  return {"Noise (estimated by default)",
          {{"noise-power", "P", "Its variance goes as the intensity to this power: 1 for PET, 0 for CT and MR"},
           {"noise-roi", "FILE", "A mask of a flat region to estimate it from"},
           {"noise-map", "FILE", "An image of its SD"},
           {"noise-sd", "S", "It is white, with this constant SD"},
           {"noise-lag1", "R|AxBxC", "Its correlation between neighbours"}}};
}

FlagGroup samplingFlags(const char* samplers) {
  return {"Sampling",
          {{"sampler", "NAME", samplers},
           {"ess", "N", "Stop when the median voxel has this effective sample size (200)"},
           {"max-time", "SECONDS", "Stop on time, converged or not"},
           {"steps", "N", "Instead, take N steps after warm-up"},
           {"step-size", "H", "Fix the step instead of tuning it"},
           {"level", "P", "The probability of the interval (0.9)"},
           {"seed", "N", "The same seed gives the same bits (0)"},
           {"threads", "N", "Use at most N threads (all)"}}};
}

Point fwhmOf(const Arguments& arguments) {
  return perAxis(arguments.lengthsMm("fwhm"));
}

Point reachOf(const Point& fwhmMm) {
  // 4.7 SD. Deconvolution carries an edge's error farther than the blur does.
  return {2 * fwhmMm[0], 2 * fwhmMm[1], 2 * fwhmMm[2]};
}

Settings::Settings(const Arguments& arguments, Model kind) : m_arguments(arguments) {
  const bool blurred = kind == Model::Blurred;
  if (blurred && arguments.has("fwhm") == arguments.has("psf")) {
    throw InputError(arguments.has("psf") ? "give only one of --fwhm and --psf"
                                          : "give the blur with --fwhm MM or --psf FILE");
  }
  ModelOptions& model = m_options.model;
  if (arguments.has("psf")) {
    m_kernel = readAuxiliary(arguments, "psf");
    model.kernel = {m_kernel.placement.grid, m_kernel.values};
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
  // The images themselves are read once the input's grid is known.
  model.noise.region = arguments.has("noise-roi") ? std::optional(Volume{}) : std::nullopt;
  model.noise.map = arguments.has("noise-map") ? std::optional(Volume{}) : std::nullopt;
  model.weight = arguments.number("weight");
  // The reader refuses any NaN that the user did not allow.
  model.fillNaN = true;

  ChainOptions& chain = m_options.chain;
  chain.sampler = samplerNamed(arguments.text("sampler").value_or(blurred ? "fast" : "pmala"));
  chain.seed = arguments.count("seed").value_or(chain.seed);
  chain.targetEss = arguments.number("ess").value_or(chain.targetEss);
  chain.maxSeconds = arguments.number("max-time");
  chain.steps = arguments.count("steps", 1);
  chain.stepSize = arguments.number("step-size");

  OutputOptions& output = m_options.output;
  output.level = arguments.number("level").value_or(output.level);
  output.quantiles = arguments.numbers("quantiles").value_or(output.quantiles);
  m_options.threads =
      static_cast<unsigned>(std::min<std::uint64_t>(arguments.count("threads", 1).value_or(0), UINT16_MAX));
  output.replicas = arguments.count("replicas").value_or(0);
  if (blurred) {
    validate(m_options);
  } else {
    validateLowRank(m_options);
  }
  imageFileNames(m_options, false);
}

/// Exactly 1 mm is what most programs write when they are given no voxel size.
bool Settings::kernelHasSpacing(const Scan& scan) const {
  const bool unstated = m_kernel.spacingAssumed || m_kernel.placement.grid.spacingMm == Point{1, 1, 1};
  return m_arguments.has("psf-spacing") || (!unstated && !scan.spacingAssumed);
}

Point Settings::reachMm(const Scan& scan) const {
  if (!m_options.model.kernel) {
    return reachOf(m_options.model.fwhmMm.value_or(Point{}));
  }
  const Grid& kernel = m_kernel.placement.grid;
  Point reach = kernelHasSpacing(scan) ? kernel.spacingMm : scan.placement.grid.spacingMm;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    reach[axis] *= static_cast<double>(kernel.size[axis] - 1);
  }
  return reach;
}

void Settings::fitTo(Input& input) {
  Scan& scan = input.scan;
  for (const char* flag : {"fwhm", "noise-lag1"}) {
    const std::size_t count = split(lowerCase(m_arguments.text(flag).value_or("")), "x").size();
    if ((count == 2 && scan.placement.grid.size[2] > 1) || (count == 3 && scan.info.dimension == 2)) {
      throw InputError(flag,
                       text("the image has ", scan.info.dimension, " axes; give one value, or ", scan.info.dimension));
    }
  }
  if (lowerCase(m_arguments.text("fwhm").value_or("")).ends_with('m') && scan.spacingAssumed) {
    throw InputError("fwhm", "a width in mm or um needs the pixel size, which the file lacks; give it with --spacing");
  }
  if (m_arguments.has("psf")) {
    fitKernel(scan);
  }
  fitNoise(input);
  if (m_arguments.has("knockout")) {
    m_options.output.knockOuts = readRegions(m_arguments, "knockout", input);
  }
}

void Settings::fitKernel(Scan& scan) {
  const Grid& grid = scan.placement.grid;
  const Grid& kernel = m_kernel.placement.grid;
  if (kernel.size[2] > 1 && scan.info.dimension == 2) {
    throw InputError("psf", "the kernel is 3-D and the image 2-D; give a 2-D kernel");
  }
  KernelTreatment treatment{m_arguments.number("psf-offset"), m_arguments.has("psf-centre"), {}};
  if (kernelHasSpacing(scan)) {
    treatment.spacingMm = grid.spacingMm;
  } else if (!m_kernel.spacingAssumed &&
             joined(kernel.spacingMm, "x", scan.info.dimension) != joined(grid.spacingMm, "x", scan.info.dimension)) {
    scan.info.warnings.emplace_back(
        "the kernel is applied voxel for voxel, since a voxel size is unstated or exactly 1 mm; --psf-spacing has it "
        "resampled");
  }
  m_options.model.kernel = prepareKernel({kernel, m_kernel.values}, treatment, scan.info.warnings);
  scan.sources.insert(scan.sources.end(), m_kernel.sources.begin(), m_kernel.sources.end());
}

void Settings::fitNoise(Input& input) {
  NoiseOptions& noise = m_options.model.noise;
  if (m_arguments.has("noise-roi")) {
    noise.region = readOnGrid(m_arguments, "noise-roi", input, 0);
  }
  if (m_arguments.has("noise-map")) {
    constexpr float outside = -FLT_MAX;
    noise.map = readOnGrid(m_arguments, "noise-map", input, outside);
    if (std::count(noise.map->values.begin(), noise.map->values.end(), outside) > 0) {
      throw InputError("noise-map", "it does not cover the whole image; check that both are in the same coordinates");
    }
  }
  // Emission images count photons. A reconstruction with much that is negative has no level to follow.
  const std::string& modality = input.scan.info.modality;
  if (!noise.power && !noise.sd && !noise.map) {
    if ((modality == "PT" || modality == "NM") && hasTrueZero(input.scan.values)) {
      noise.power = 1;
    } else if (modality == "CT" || modality == "MR") {
      noise.power = 0;
    }
  }
}

} // namespace proxmc::cli
