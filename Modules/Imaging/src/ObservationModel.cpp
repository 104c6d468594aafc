#include "proxmc/ObservationModel.h"

#include "proxmc/Nonlinearity.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// An emission scan's noise has passed through the reconstruction, but not through the detector, which makes some of
/// the blur. So its power cannot fall faster than this power of the blur's gain. If it seems to, the true blur cuts off
/// more sharply than the stated one, as under resolution modelling, or depends on the contrast, as under a penalty.
constexpr double fastestFall = 0.4;
/// That floor starts from so many times the noise's power in the blur's own band. Both were set on simulated tumours,
/// whose means otherwise grow spikes.
constexpr double floorHeight = 1.5;
/// It sets in between these widths of the noise's filter, over the blur's. Plain OSEM with a filter is mostly below
/// them.
constexpr std::array<double, 2> plainFilter{0.6, 0.75};
/// A blur's true width is about this fraction of the most that the scan's detail allows.
constexpr double usualOfWidest = 0.8;
/// However fine a scan's detail, this fraction of the blur's width is kept.
constexpr double narrowest = 0.25;

} // namespace

Field ObservationModel::residual(const Volume& scan, Field truth) const {
  Field result = scan.values - blurOn(scan.grid)(std::move(truth));
  for (std::size_t i = 0; i < saturated.size(); ++i) {
    result[i] = saturated[i] ? std::max(result[i], 0.0F) : result[i];
  }
  return result;
}

Field ObservationModel::whitenedResidual(const Volume& scan, Field truth) const {
  return noise.whitening(domainOf(scan.grid))(residual(scan, std::move(truth)));
}

double ObservationModel::narrowing() const {
  // A bound that is barely passed changes little.
  return isEmission() ? 1 : std::max(noise.widestBlur * std::max(noise.widestBlur, usualOfWidest), narrowest);
}

ObservationModel ObservationModel::allowingForBlur(const Grid& grid) const {
  ObservationModel result = *this;
  result.blur = adjusted(blur, narrowing());
  const Point blurSd = blur->sdVoxels(grid);
  const double smoothness = dot(noise.filterSdVoxels(), blurSd) / dot(blurSd, blurSd);
  // Filtered back-projection leaves noise that does not follow the intensity.
  const bool mayBeEmission = isEmission() || (modality == Modality::Unknown && blur->fwhmMm()[0] >= emissionFwhmMm);
  if (noise.shape.logarithms.empty() || !mayBeEmission || !(smoothness > plainFilter[0])) {
    return result;
  }
  const double doubt = std::min((smoothness - plainFilter[0]) / (plainFilter[1] - plainFilter[0]), 1.0);
  // Such a scan is sharpest at hot edges. It is restored only to each voxel's mean, which leaves less to overshoot.
  result.blur = remainderOf(result.blur, grid, {doubt / 12, doubt / 12, doubt / 12});
  const Field power = squared(noise.gain(domainOf(grid)));
  Field& correction = result.noise.correction = blur->gain(domainOf(grid));
  const double passed = floorHeight * doubt * weightedMean(power, squared(correction));
  finishInParts(correction, [&](std::size_t first, Values part) {
    for (std::size_t k = first; float& gain : part) {
      const double least = passed * (1 - gain * gain) * std::pow(std::abs(gain), fastestFall);
      gain = static_cast<float>(std::sqrt(std::max(least / power[k++], 1.0)));
    }
  });
  return result;
}

Field ObservationModel::nonlinearPart(const Grid& grid, Field scan) const {
  return noise.law ? nonlinearPartOf(std::move(scan), domainOf(grid), blur->fwhmMm(), noise.law->level)
                   : Field(scan.size());
}

std::function<Field(const BlurChange&)> ObservationModel::responseOf(const Grid& grid, Field scan) const {
  const Domain domain = domainOf(grid);
  const LinearOperator transform = transformOf(domain);
  Field nonlinear = nonlinearPart(grid, scan);
  return [=, blur = blur, nonlinear = std::move(nonlinear),
          spectrum = transform(std::move(scan))](const BlurChange& error) {
    Field response = transform.adjoint()(responseTo(blur, error, domain) * spectrum);
    addScaled(response, static_cast<float>(error[5]), nonlinear, response);
    return response;
  };
}

std::vector<BlurChange> ObservationModel::allBlurErrors() const {
  std::vector<BlurChange> errors = blurErrors;
  errors.resize(std::max<std::size_t>(errors.size(), 1));
  for (std::size_t axis = 0; axis < 3; ++axis) {
    errors[0][axis] = std::max(errors[0][axis], leastWidthSd);
  }
  return errors;
}

ObservationModel::Simulate ObservationModel::simulator(const Grid& grid, const LinearOperator& after) const {
  const Domain domain = domainOf(grid);
  const std::vector<BlurChange> errors = allBlurErrors();
  const double level = noise.law ? noise.law->level : 0;
  return [=, stated = blur, root = after * noise.root(domain), logSd = noise.logSd](
             Field truth, const Draw& draw, const std::vector<double>& blurError) {
    // One more value gives this scan's error in σ.
    Field white(truth.size() + 1);
    fillNormal(draw, white);
    multiply(static_cast<float>(std::exp(logSd * white.back())), white);
    white.pop_back();
    BlurChange change{};
    for (std::size_t n = 0; n < blurError.size(); ++n) {
      std::ranges::transform(change, errors.at(n), change.begin(),
                             [&](double sum, double part) { return sum + blurError[n] * part; });
    }
    const LinearOperator blurred = changed(stated, change)->on(domain);
    if (change[5] == 0 || level == 0) {
      return (after * blurred)(std::move(truth)) + root(std::move(white));
    }
    truth = blurred(std::move(truth));
    return after(change[5] * nonlinearPartOf(truth, domain, stated->fwhmMm(), level) + truth) + root(std::move(white));
  };
}

ObservationModel ObservationModel::within(const Box& box, const Size& whole) const {
  NoiseModel part{noise.sd, noise.lag1, noise.floor, cut(noise.scale, whole, box), noise.law, noise.shape};
  part.field = cut(noise.field, whole, box);
  part.logSd = noise.logSd;
  part.widestBlur = noise.widestBlur;
  part.excess = noise.excess;
  return {blur, Boundary::Mirror, std::move(part), blurErrors, modality, cut(saturated, whole, box)};
}

} // namespace proxmc::internal
