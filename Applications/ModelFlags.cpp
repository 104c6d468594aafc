#include "ModelFlags.h"

#include "proxmc/ImageFolder.h"
#include "proxmc/MeasuredKernel.h"
#include "proxmc/Text.h"
#include "proxmc/Tissue.h"

namespace proxmc::cli {

using namespace internal;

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

Point reachOf(const Point& fwhmMm) {
  // 4.7 SD. Deconvolution carries an edge's error farther than the blur does.
  return {2 * fwhmMm[0], 2 * fwhmMm[1], 2 * fwhmMm[2]};
}

Settings::Settings(const Arguments& arguments, Job job)
    : m_arguments(arguments), m_options(parseOptions(arguments, job)) {
  imageFileNames(m_options, false);
  // The reader refuses any NaN that the user did not allow.
  m_options.model.fillNaN = true;
  if (arguments.has("psf")) {
    m_kernel = readAuxiliary(arguments, "psf");
  }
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
  checkAxisCounts(m_arguments, scan.placement.grid, scan.info.dimension);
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
  KernelTreatment treatment{m_arguments.number("psf-offset"), m_arguments.has("psf-centre"), {}, scan.info.dimension};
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
    noise.map = readOnGrid(m_arguments, "noise-map", input, NoiseOptions::beyondTheMap);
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
