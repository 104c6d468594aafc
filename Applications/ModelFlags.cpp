#include "ModelFlags.h"

#include <cmath>

#include "InputFlags.h"
#include "proxmc/SummaryJson.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

/// More quantile images than this are surely a mistake, and would fill the memory and the disk.
constexpr std::size_t mostQuantiles = 100;

void requireDistinctNames(const std::vector<double>& quantiles) {
  if (quantiles.size() > mostQuantiles) {
    throw InputError("quantiles", text("at most ", mostQuantiles, " can be written; --save-posterior keeps them all"));
  }
  for (std::size_t i = 0; i < quantiles.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (quantileName(quantiles[i]) == quantileName(quantiles[j])) {
        throw InputError("quantiles", text(quantiles[i], " is given twice"));
      }
    }
  }
}

} // namespace

FlagGroup modelFlags() {
  return {"Model",
          {{"fwhm", "MM|AxBxC", "The Gaussian blur, all of it, along the file's axes; a suffix um gives microns"},
           {"psf", "FILE", "Instead, a kernel image centred at index floor(size/2)"},
           {"boundary", "NAME", "mirror (default) or periodic"},
           {"noise-sd", "S", "The SD of white noise; estimated by default"},
           {"weight", "A", "The prior's weight; by marginal likelihood by default"}}};
}

FlagGroup samplingFlags() {
  return {"Sampling",
          {{"sampler", "NAME", "fast (default), exact, pmala or pula"},
           {"ess", "N", "Stop when the median voxel has this effective sample size (200)"},
           {"max-time", "SECONDS", "Stop on time, converged or not"},
           {"steps", "N", "Instead, take N steps after warm-up"},
           {"step-size", "H", "Fix the step instead of tuning it"},
           {"level", "P", "The probability of the interval (0.9)"},
           {"quantiles", "P,P,...", "The quantile images to write (0.05,0.5,0.95)"},
           {"seed", "N", "The same seed gives the same bits (0)"},
           {"threads", "N", "Use at most N threads (all)"}}};
}

Point fwhmOf(const Arguments& arguments) {
  const std::vector<double> lengths = arguments.lengthsMm("fwhm");
  Point fwhm{};
  std::copy(lengths.begin(), lengths.end(), fwhm.begin());
  if (lengths.size() == 1) {
    fwhm.fill(lengths[0]);
  }
  return fwhm;
}

Point reachOf(const Point& fwhmMm) {
  // 4.7 SD. Deconvolution carries an edge's error farther than the blur does.
  return {2 * fwhmMm[0], 2 * fwhmMm[1], 2 * fwhmMm[2]};
}

Settings::Settings(const Arguments& arguments) : m_fwhmCount(arguments.lengthsMm("fwhm").size()) {
  if (arguments.has("fwhm") == arguments.has("psf")) {
    throw InputError(arguments.has("psf") ? "give only one of --fwhm and --psf"
                                          : "give the blur with --fwhm MM or --psf FILE");
  }
  ModelOptions& model = m_options.model;
  if (arguments.has("psf")) {
    m_kernel = readAuxiliary(arguments, "psf");
    model.kernel = {m_kernel.placement.grid, m_kernel.values};
  } else {
    model.fwhmMm = fwhmOf(arguments);
    m_fwhmHasUnit = lowerCase(arguments.text("fwhm").value_or("")).ends_with('m');
  }
  model.boundary = boundaryNamed(arguments.text("boundary").value_or("mirror"));
  model.noiseSd = arguments.number("noise-sd");
  model.weight = arguments.number("weight");

  ChainOptions& chain = m_options.chain;
  chain.sampler = samplerNamed(arguments.text("sampler").value_or("fast"));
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
  validate(m_options);
  requireDistinctNames(output.quantiles);
}

Point Settings::reachMm(const Scan& scan) const {
  if (m_options.model.fwhmMm) {
    return reachOf(*m_options.model.fwhmMm);
  }
  Point reach{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    reach[axis] = static_cast<double>(m_kernel.placement.grid.size[axis] - 1) * scan.placement.grid.spacingMm[axis];
  }
  return reach;
}

void Settings::fitTo(Scan& scan) const {
  const Grid& grid = scan.placement.grid;
  if ((m_fwhmCount == 2 && grid.size[2] > 1) || (m_fwhmCount == 3 && scan.info.dimension == 2)) {
    throw InputError("fwhm",
                     text("the image has ", scan.info.dimension, " axes; give one width, or ", scan.info.dimension));
  }
  if (m_fwhmHasUnit && scan.spacingAssumed) {
    throw InputError("fwhm", "a width in mm or um needs the pixel size, which the file lacks; give it with --spacing");
  }
  if (!m_options.model.kernel) {
    return;
  }
  const Grid& kernel = m_kernel.placement.grid;
  if (kernel.size[2] > 1 && scan.info.dimension == 2) {
    throw InputError("psf", "the kernel is 3-D and the image 2-D; give a 2-D kernel");
  }
  for (std::size_t axis = 0; axis < 3 && !m_kernel.spacingAssumed; ++axis) {
    if (kernel.size[axis] > 1 && std::abs(kernel.spacingMm[axis] / grid.spacingMm[axis] - 1) > 0.01) {
      scan.info.warnings.push_back(text("the kernel's voxels are ",
                                        joined(kernel.spacingMm, " x ", scan.info.dimension),
                                        " mm, but it is applied voxel for voxel, as if they were the image's"));
      break;
    }
  }
  scan.sources.insert(scan.sources.end(), m_kernel.sources.begin(), m_kernel.sources.end());
}

} // namespace proxmc::cli
