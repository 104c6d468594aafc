#include "ModelFlags.h"

#include "Console.h"
#include "proxmc/FindBlur.h"
#include "proxmc/ImageFolder.h"
#include "proxmc/ScannerFile.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

std::vector<FlagGroup> withSettings(Job job, std::vector<FlagGroup> groups) {
  for (const Setting& setting : settingTable()) {
    // Every command that reads an image has the input's flags already.
    if (!setting.appliesTo(job) || setting.group == inputFlags().title) {
      continue;
    }
    auto group = std::ranges::find_if(groups, [&](const FlagGroup& g) { return g.title == setting.group; });
    std::vector<Flag>& flags =
        group != groups.end() ? group->flags : groups.emplace_back(FlagGroup{setting.group, {}}).flags;
    flags.push_back({setting.flag, setting.placeholder, setting.help, setting.required});
    if (setting.form == Setting::Form::Choice) {
      flags.push_back({"no-" + setting.flag, "", "The opposite"});
    }
  }
  groups.insert(groups.end(), {inputFlags(), suvFlags()});
  return groups;
}

Point reachOf(const Point& fwhmMm) {
  // 4.7 SD. Deconvolution carries an edge's error farther than the blur does.
  return {2 * fwhmMm[0], 2 * fwhmMm[1], 2 * fwhmMm[2]};
}

Settings::Settings(const Arguments& arguments, Job job)
    : m_arguments(arguments), m_job(job), m_options(parseOptions(arguments, job)) {
  imageFileNames(m_options, false);
  // The reader refuses any NaN that the user did not allow.
  m_options.model.fillNaN = true;
  if (arguments.has("psf")) {
    m_kernel = readAuxiliary(arguments, "psf", false);
  }
  if (const std::optional<std::string> profile = arguments.text("scanner")) {
    m_options.model.scanner = readScanner(*profile);
  }
}

KernelTreatment Settings::kernelTreatment(const Scan& scan) const {
  return {m_arguments.number("psf-offset"),
          m_arguments.has("psf-centre"),
          scan.spacingAssumed ? std::nullopt : std::optional(scan.placement.grid.spacingMm),
          scan.info.dimension,
          !m_kernel.spacingAssumed,
          m_arguments.has("psf-spacing")};
}

Point Settings::reachMm(const Scan& scan) const {
  if (!m_options.model.kernel) {
    ModelOptions model;
    model.fwhmMm = m_options.model.fwhmMm;
    model.scanner = m_options.model.scanner;
    model.setProtocol(scan.info.protocol);
    return m_job == Job::LowRank ? Point{} : reachOf(usualFwhmMm(scan.placement.grid, model));
  }
  const Grid& kernel = m_kernel.placement.grid;
  Point reach = kernelTreatment(scan).resamples(kernel) ? kernel.spacingMm : scan.placement.grid.spacingMm;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    reach[axis] *= static_cast<double>(kernel.size[axis] - 1);
  }
  return reach;
}

void Settings::fitTo(Input& input) {
  Scan& scan = input.scan;
  checkAxisCounts(m_arguments, scan.placement.grid, scan.info.dimension);
  for (const char* flag : {"fwhm", "resolution"}) {
    if (lowerCase(m_arguments.text(flag).value_or("")).ends_with('m') && scan.spacingAssumed) {
      throw InputError(flag, "a width in mm or um needs the pixel size, which the file lacks; give it with --spacing");
    }
  }
  Grid grid = scan.placement.grid;
  grid.roundSpacing();
  if (const std::optional<std::string> warning = checkBlurAgainstGrid(m_options.model, grid)) {
    printWarning(*warning);
  }
  if (m_arguments.has("psf")) {
    fitKernel(scan);
  }
  fitNoise(input);
  m_options.model.setProtocol(scan.info.protocol);
  if (const std::optional<std::string> profile = m_arguments.text("scanner")) {
    scan.sources.emplace_back(*profile);
  }
  if (m_options.model.guide) {
    m_options.model.guide = readGuide(m_arguments, input, m_options.threads);
  }
  for (const Setting& setting : settingTable()) {
    if (setting.form == Setting::Form::Regions && m_arguments.has(setting.flag)) {
      setting.regionsIn(m_options) = readRegions(m_arguments, setting.flag, input);
    }
  }
}

void Settings::fitKernel(Scan& scan) {
  m_options.model.kernel =
      prepareKernel({m_kernel.placement.grid, m_kernel.values}, kernelTreatment(scan), scan.info.warnings);
  scan.sources.insert(scan.sources.end(), m_kernel.sources.begin(), m_kernel.sources.end());
}

void Settings::fitNoise(Input& input) {
  for (const Setting& setting : settingTable()) {
    if (setting.liesOnTheGrid() && m_arguments.has(setting.flag)) {
      setting.imageIn(m_options) = readOnGrid(m_arguments, setting.flag, input, setting.outside());
    }
  }
}

} // namespace proxmc::cli
