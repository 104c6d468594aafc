#include "proxmc/ScannerCalibration.h"

#include <map>

#include "../Scan/Sample.h"
#include "Nema.h"
#include "ShapeFit.h"
#include "proxmc/Error.h"
#include "proxmc/FindBlur.h"
#include "proxmc/Missing.h"
#include "proxmc/NoiseChoice.h"
#include "proxmc/Optics.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// How far the blur in a patient lies from that at a phantom's spheres, since it depends on the place, the contrast and
/// the counts. These are SDs of the logarithm of the FWHM: for all axes, what each unit of overshoot adds to that, and
/// for each axis. They are from simulated scans under three kinds of reconstruction, as are those of the shape.
constexpr double commonSd = 0.02;
constexpr double sdOfOvershoot = 0.02;
constexpr double axisSd = 0.04;
constexpr double overshootSd = 0.25;
constexpr double tailSd = 0.01;
/// As a fraction of it.
constexpr double nonlinearitySd = 0.25;

/// Over the contrast: the misfit that gets a warning, and that at which these are not the spheres that were meant.
constexpr double notableMisfit = 0.03;
constexpr double grossMisfit = 0.08;
/// The most that the noise may leave of the logarithm of the FWHM.
constexpr double mostLogSd = 0.2;
/// Spheres whose contrasts lie within this factor were filled from one solution.
constexpr double sameFilling = 1.15;
/// A clinical PET's FWHM, from which the fit starts.
constexpr double usualMm = 6;

[[noreturn]] void refuseScan(const std::string& reason) {
  throw InputError("input", "no NEMA phantom was found in it, since " + reason +
                                "; for another phantom, give --roi and --diameters");
}

std::vector<SpherePatch> nemaPatches(const Volume& image, Field& labels) {
  Volume filled = image;
  fillMissing(filled);
  std::optional<NemaLayout> layout = dimensionOf(image.grid.size) == 3 ? findNemaSpheres(filled) : std::nullopt;
  if (!layout) {
    refuseScan("it has no hot spheres on a ring of 114 mm");
  }
  labels = std::move(layout->labels);
  try {
    std::vector<SpherePatch> patches = cutPatches(image, labels, {nemaDiametersMm.begin(), nemaDiametersMm.end()});
    for (std::size_t n = 0; n < patches.size(); ++n) {
      patches[n].centreMm = difference(layout->centres.at(n), product(pointOf(patches[n].first), image.grid.spacingMm));
      patches[n].sdMm.fill(usualMm / fwhmPerSd);
    }
    return patches;
  } catch (const InputError&) {
    refuseScan("the ring of spheres that it seems to have does not lie within it");
  }
}

/// In a NEMA phantom all hot spheres hold one solution. In another, those do that seem to.
std::vector<std::size_t> groupsOf(const BlurFit& gaussian, bool isNema) {
  const auto contrastOf = [&](std::size_t n) { return gaussian.spheres[n].level - gaussian.spheres[n].background; };
  return tabulate<std::vector<std::size_t>>(gaussian.spheres.size(), [&](std::size_t n) {
    // Only the largest two may be cold. They then converge each at its own pace.
    const auto joins = [&](std::size_t other) {
      const bool comparable = gaussian.spheres[n].diameterMm > 0 && gaussian.spheres[other].diameterMm > 0;
      return isNema ? contrastOf(other) > 0 && (n >= 2 || contrastOf(n) > 0)
                    : comparable && gaussian.spheres[n].diameterMm > 2 * std::ranges::max(gaussian.fwhmMm) &&
                          std::abs(std::log(contrastOf(n) / contrastOf(other))) < std::log(sameFilling);
    };
    std::size_t first = 0;
    while (first < n && !joins(first)) {
      ++first;
    }
    return first;
  });
}

/// Also adds the square of the misfit in each shell that the edge reaches, less what noise would give.
PhantomSphere describe(const SpherePatch& patch, const ShapeFit::Sphere& fit, const Placement& placement, double fwhmMm,
                       std::vector<double>& misfits) {
  struct Sums {
    double radius = 0;
    double measured = 0;
    double fitted = 0;
    double count = 0;
    std::map<Size, double> residuals{};
  };
  const double step = meanSpacingMm(patch.box);
  std::map<long, Sums> shells;
  Sums inside;
  for (std::size_t i = 0; i < patch.voxels.size(); ++i) {
    const double radius = norm(
        difference(product(pointOf(indexOf(patch.voxels[i], patch.box.size)), patch.box.spacingMm), patch.centreMm));
    const auto add = [&](Sums& sums, double weight) {
      sums.radius += weight * radius;
      sums.measured += weight * patch.values[i];
      sums.fitted += weight * fit.fitted[i];
      sums.count += weight;
    };
    Sums& shell = shells[std::lround(2 * radius / step)];
    add(shell, 1);
    shell.residuals[patch.clusterOf(i)] += patch.values[i] - fit.fitted[i];
    add(inside, std::clamp((patch.diameterMm / 2 - radius) / step + 0.5, 0.0, 1.0));
  }
  const auto recoveryOf = [&](double sum) {
    return inside.count > 0 ? (sum / inside.count - fit.background) / fit.contrast : 0;
  };
  PhantomSphere sphere{patch.diameterMm,
                       positionAt(placement, difference(pointOf(patch.first),
                                                        scaled(quotient(patch.centreMm, patch.box.spacingMm), -1))),
                       fit.background + fit.contrast,
                       fit.background,
                       recoveryOf(inside.measured),
                       recoveryOf(inside.fitted)};
  // A bead's contrast is far more than any voxel shows.
  const double height =
      patch.diameterMm > fwhmMm ? fit.contrast : std::ranges::max(fit.fitted) - std::ranges::min(fit.fitted);
  for (const auto& [number, sums] : shells) {
    sphere.shells.push_back({sums.radius / sums.count, sums.measured / sums.count, sums.fitted / sums.count});
    if (sums.residuals.size() >= 6 && sphere.shells.back().radiusMm < patch.diameterMm / 2 + fwhmMm) {
      const double chance = sumOf(sums.residuals, [](const auto& own) { return own.second * own.second; });
      misfits.push_back((std::pow(sums.measured - sums.fitted, 2) - chance) / std::pow(sums.count * height, 2));
    }
  }
  return sphere;
}

ScannerProfile profileOf(const ShapeFit& fit, const Grid& grid, double misfit) {
  BlurCovariance covariance = fit.covariance;
  Eigen::Matrix<double, 6, 1> spanned = Eigen::Matrix<double, 6, 1>::Zero();
  std::ranges::transform(grid.size, spanned.begin(), [](std::size_t length) { return length > 1; });
  // An error in the width leaves a misfit of about a quarter of itself.
  const double common = std::hypot(commonSd + sdOfOvershoot * std::max(fit.shape.overshoot, 0.0),
                                   4 * std::max(misfit - notableMisfit / 2, 0.0));
  covariance += common * common * spanned * spanned.transpose();
  covariance.diagonal() += std::pow(axisSd, 2) * spanned;
  covariance.diagonal().tail<2>() += Eigen::Vector2d(tailSd, nonlinearitySd * fit.shape.nonlinearity).cwiseAbs2();
  // The lowest frequencies converge first, and so are alike in both. The overshoot varies as far as it leaves them so.
  const Eigen::Matrix<double, 6, 1> reshaping = steepnessOfOvershoot * spanned + Eigen::Matrix<double, 6, 1>::Unit(3);
  covariance += std::pow(overshootSd, 2) * reshaping * reshaping.transpose();

  ScannerProfile profile{{BlurSource::Scanner, fit.shape}};
  Eigen::PermutationMatrix<6> toPatient;
  toPatient.setIdentity();
  const auto anatomical = perAxis<Size>([&](std::size_t axis) { return grid.anatomicalAxis(axis); });
  const bool oblique = !std::ranges::is_permutation(anatomical, Size{0, 1, 2});
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t stored = oblique ? axis : anatomical[axis];
    toPatient.indices()[static_cast<Eigen::Index>(axis)] = static_cast<int>(stored);
    profile.blur.shape.fwhmMm[stored] = fit.shape.fwhmMm[axis];
    profile.spacingMm[stored] = grid.spacingMm[axis];
  }
  profile.blur.errors = errorsOf(toPatient * covariance * toPatient.transpose());
  return profile;
}

/// Nothing if it is white, or cannot be measured.
std::optional<NoiseShape> noiseShapeOf(const Sample& sample, const BlurShape& blur) try {
  NoiseOptions options;
  options.power = 1;
  const NoiseModel noise = chooseNoise(sample.image, {sample.missing}, options, *shapedBlur(blur)).model;
  return noise.shape.logarithms.empty()
             ? std::nullopt
             : std::optional(NoiseShape{noise.lag1, noise.floor, noise.shape.frequencies, noise.shape.logarithms});
} catch (const InputError&) {
  return std::nullopt;
}

void judge(const ShapeFit& fit, bool isNema, ScannerCalibration& result) {
  const std::string percent = rounded(100 * result.misfit, 2);
  const bool determined = std::sqrt(fit.covariance.diagonal().head<3>().maxCoeff()) < mostLogSd;
  if (isNema && !(result.misfit < grossMisfit && determined)) {
    refuseScan("what lies on a ring of 114 mm is not six spheres of 37 to 10 mm");
  }
  if (!(result.misfit < grossMisfit)) {
    throw InputError("diameters", "no blur explains the regions as spheres of these sizes, by " + percent +
                                      "% of their contrast; check the diameters and their order");
  }
  if (!determined) {
    throw InputError("roi", "the spheres do not determine the blur; check the regions, or scan for longer");
  }
  if (result.misfit > notableMisfit) {
    result.warnings.push_back(
        "the fit is off by " + percent +
        "% of the spheres' contrast, so the profile is less sure; look at the fit to each sphere");
  }
}

} // namespace

ScannerCalibration calibrateScanner(const Placement& placement, ConstValues values, const Protocol& protocol,
                                    Field& labels, const std::vector<double>& diametersMm) {
  Volume image{placement.grid, {values.begin(), values.end()}};
  image.grid.roundSpacing();
  const bool isNema = labels.empty();
  std::vector<SpherePatch> patches = isNema ? nemaPatches(image, labels) : cutPatches(image, labels, diametersMm);
  const BlurFit gaussian = fitPatches(image.grid, patches);
  for (std::size_t n = 0; n < patches.size(); ++n) {
    const Point centreMm =
        product(difference(gaussian.spheres[n].centre, pointOf(patches[n].first)), image.grid.spacingMm);
    // A sphere that hardly shows may have been fitted to noise. The ring then knows its place better.
    patches[n].centreMm =
        isNema && !(norm(difference(centreMm, patches[n].centreMm)) < usualMm + patches[n].diameterMm / 4)
            ? patches[n].centreMm
            : centreMm;
  }
  ModelOptions options;
  options.setProtocol(protocol);
  options.modality = isNema && options.modality == Modality::Unknown ? Modality::Emission : options.modality;
  const bool counts = options.modality == Modality::Emission ||
                      (options.modality == Modality::Unknown && std::ranges::min(gaussian.fwhmMm) > usualMm / 2);
  const ShapeFit fit = fitShape(patches, groupsOf(gaussian, isNema), gaussian.fwhmMm, counts);

  ScannerCalibration result;
  std::vector<double> misfits;
  for (std::size_t n = 0; n < patches.size(); ++n) {
    const std::size_t counted = misfits.size();
    result.spheres.push_back(
        describe(patches[n], fit.spheres[n], placement, std::ranges::max(fit.shape.fwhmMm), misfits));
    misfits.resize(fit.passedOver[n] ? counted : misfits.size());
  }
  result.misfit = std::sqrt(
      std::max(sumOf(misfits, std::identity()) / static_cast<double>(std::max<std::size_t>(misfits.size(), 1)), 0.0));
  judge(fit, isNema, result);
  result.profile = profileOf(fit, image.grid, result.misfit);
  result.profile.protocol = protocol;
  options.fwhmMm = fit.shape.fwhmMm;
  options.noise.power = counts ? 1 : 0;
  result.profile.blur.noiseFwhmMm = noiseFwhmOf(image.grid, values, options);
  if (counts && result.profile.blur.noiseFwhmMm && image.grid.anatomicalAxis(0) == 0 &&
      image.grid.anatomicalAxis(1) == 1) {
    result.profile.noise = noiseShapeOf(Sample(image.grid, values, options), fit.shape);
  }
  return result;
}

} // namespace proxmc::internal
