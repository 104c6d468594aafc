#include "Profile.h"

#include "proxmc/Error.h"
#include "proxmc/FindBlur.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Protocols differ by about this much in the logarithm of their FWHM, and in their overshoot.
constexpr double protocolsLogSd = 0.25;
constexpr double protocolsOvershootSd = 0.4;

bool differ(const std::optional<double>& a, const std::optional<double>& b) {
  return a && b && std::abs(*a - *b) > 0.02 * std::max(*a, *b);
}

std::vector<std::string> differencesOf(const Protocol& phantom, const Protocol& scan) {
  std::vector<std::string> found;
  if (!phantom.model.empty() && !scan.model.empty() && phantom.model != scan.model) {
    found.push_back(text("its scanner is a ", scan.model, ", not a ", phantom.model));
  }
  if (phantom.reconstruction != Reconstruction::Unknown && scan.reconstruction != Reconstruction::Unknown &&
      phantom.reconstruction != scan.reconstruction) {
    found.push_back(
        text("its reconstruction is ", nameOf(scan.reconstruction), ", not ", nameOf(phantom.reconstruction)));
  }
  for (const auto& [noun, member] :
       {std::pair("iterations times subsets", &Protocol::updates), std::pair("filter in mm", &Protocol::filterMm),
        std::pair("axial filter in mm", &Protocol::axialFilterMm), std::pair("resolution in mm", &Protocol::inPlaneMm),
        std::pair("slice thickness in mm", &Protocol::sliceThicknessMm)}) {
    if (differ(phantom.*member, scan.*member)) {
      found.push_back(text("its ", noun, " is ", rounded((scan.*member).value_or(0)), ", not ",
                           rounded((phantom.*member).value_or(0))));
    }
  }
  return found;
}

std::vector<std::string> differencesOf(const ScannerProfile& profile, const Grid& grid, const Protocol& protocol,
                                       const std::optional<std::array<double, 2>>& noiseFwhmMm) {
  std::vector<std::string> differences = differencesOf(profile.protocol, protocol);
  const bool sameVoxels = std::ranges::none_of(Size{0, 1, 2}, [&](std::size_t axis) {
    return grid.size[axis] > 1 && differ(grid.spacingMm[axis], profile.spacingMm[grid.anatomicalAxis(axis)]);
  });
  if (!sameVoxels) {
    differences.push_back(
        text("its voxels are ", joined(grid.spacingMm, " x "), " mm, not ", joined(profile.spacingMm, " x ")));
  }
  if (const auto& stored = profile.blur.noiseFwhmMm; stored && noiseFwhmMm && !isSameFilter(*stored, *noiseFwhmMm)) {
    differences.push_back(text("its noise is smooth over ", rounded((*noiseFwhmMm)[0], 2), " x ",
                               rounded((*noiseFwhmMm)[1], 2), " mm, not ", rounded((*stored)[0], 2), " x ",
                               rounded((*stored)[1], 2)));
  }
  return differences;
}

} // namespace

bool isSameFilter(const std::array<double, 2>& oneFwhmMm, const std::array<double, 2>& otherFwhmMm) {
  // Filters under 3 mm all leave the noise nearly white. Patients of one protocol mostly agree to a tenth.
  const auto apart = [&](std::size_t direction) {
    return std::log(std::hypot(oneFwhmMm[direction], 3) / std::hypot(otherFwhmMm[direction], 3));
  };
  return std::abs(apart(0) + apart(1)) / 2 < 0.15;
}

std::optional<NoiseShape> noiseShapeFor(const Grid& grid, const ModelOptions& options, const BlurSummary& blur) {
  const auto& profile = options.scanner;
  const bool sameAxes = grid.anatomicalAxis(0) == 0 && grid.anatomicalAxis(1) == 1;
  return profile && sameAxes && differencesOf(*profile, grid, options.protocol, blur.noiseFwhmMm).empty()
             ? profile->noise
             : std::nullopt;
}

BlurSummary blurOfProfile(const ScannerProfile& profile, const Grid& grid, const Protocol& protocol,
                          const std::optional<std::array<double, 2>>& noiseFwhmMm, std::vector<std::string>& warnings) {
  const std::string& modality = profile.protocol.modality;
  if (!modality.empty() && !protocol.modality.empty() && modality != protocol.modality) {
    throw InputError("scanner", text("the profile is for ", modality, " and the scan is ", protocol.modality,
                                     "; give its own scanner's"));
  }
  BlurSummary blur = profile.blur;
  blur.source = BlurSource::Scanner;
  blur.noiseFwhmMm = noiseFwhmMm;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t stored = grid.anatomicalAxis(axis);
    blur.shape.fwhmMm[axis] = profile.blur.shape.fwhmMm[stored];
    if (grid.size[axis] > 1 && !(blur.shape.fwhmMm[axis] > 0)) {
      throw InputError(
          "scanner",
          "the profile is of a flat image, and has no blur along one of the scan's axes; calibrate with a volume");
    }
    for (std::size_t n = 0; n < blur.errors.size(); ++n) {
      blur.errors[n][axis] = profile.blur.errors[n][stored];
    }
  }
  if (const std::vector<std::string> differences = differencesOf(profile, grid, protocol, noiseFwhmMm);
      !differences.empty()) {
    warnings.push_back(text("the scan seems to have another protocol than the phantom had (", joined(differences, "; "),
                            "), so the intervals are wider; calibrate under its own, or leave out --scanner"));
    blur.errors.resize(std::max<std::size_t>(blur.errors.size(), 2));
    for (std::size_t axis = 0; axis < 3; ++axis) {
      blur.errors[0][axis] = std::hypot(blur.errors[0][axis], protocolsLogSd);
    }
    blur.errors[1][3] = std::hypot(blur.errors[1][3], protocolsOvershootSd);
  }
  return blur;
}

} // namespace proxmc::internal
