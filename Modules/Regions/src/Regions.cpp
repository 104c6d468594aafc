#include "proxmc/Regions.h"

#include "Doubts.h"
#include "proxmc/Distributions.h"
#include "proxmc/Error.h"
#include "proxmc/FindBlur.h"
#include "proxmc/Memory.h"
#include "proxmc/Morphology.h"
#include "proxmc/PlaceCheck.h"
#include "proxmc/Text.h"
#include "proxmc/Updates.h"

namespace proxmc {

std::string_view nameOf(RegionStatus status) {
  return std::array{"ok", "partly_outside", "outside", "unresolved", "model_misfit"}.at(
      static_cast<std::size_t>(status));
}

namespace internal {

namespace {

constexpr double leastShareWithData = 0.95;
/// A region with less than this many voxels of data has none.
constexpr double leastVoxels = 1e-3;
/// In SDs of the blur. A small region is all edge, and the noise shows only beside it.
constexpr double checkMargin = 3;
constexpr double mostSaturated = 0.01;
/// A shift of this many of the blur's SDs is worth a warning.
constexpr double notableShift = 0.2;

/// The regions that have data, laid as the scene is, and their places in the summary.
struct Measurable {
  Atlas atlas;
  std::vector<std::size_t> rows;
};

/// Lists every region in the summary, with all that needs no fit.
Measurable listRegions(const Scene& scene, const Atlas& atlas, RegionSummary& summary) {
  const Grid& grid = scene.observed.grid;
  const double voxelSize = summary.dimension == 2 ? productAlong(grid.size, grid.spacingMm)
                                                  : 1e-3 * grid.spacingMm[0] * grid.spacingMm[1] * grid.spacingMm[2];
  const Mask filled = scene.filled();
  const Field recorded = scene.recorded();
  Measurable result{{{}, atlas.spread}, {}};
  for (AtlasRegion region : atlas.regions) {
    RegionMeasures& row = summary.regions.emplace_back(RegionMeasures{region.label, region.name});
    Patch& fractions = region.fractions;
    const double all = fractions.sum();
    if (all < leastVoxels) {
      continue;
    }
    flip(std::span(fractions.values), fractions.box.size, scene.reversed);
    fractions.box = fractions.box.flipped(grid.size, scene.reversed);
    const Mask empty = cut(filled, grid.size, fractions.box);
    for (std::size_t i = 0; i < empty.size(); ++i) {
      fractions.values[i] = empty[i] ? 0 : fractions.values[i];
    }
    if (const double voxels = fractions.sum(); voxels >= leastVoxels) {
      row.status =
          region.shareInScan * voxels < leastShareWithData * all ? RegionStatus::PartlyOutside : RegionStatus::Ok;
      row.volume = voxels * voxelSize;
      row.imageMean = innerProduct(fractions, {{}, grid.size}, recorded) / voxels;
      result.rows.push_back(summary.regions.size() - 1);
      result.atlas.regions.push_back(std::move(region));
    }
  }
  if (result.rows.empty()) {
    throw InputError("roi", "all its regions lie where the image has no data; register it to the image");
  }
  return result;
}

/// Fieller's interval for a over b, which is bounded if that of b leaves out zero.
Estimate ratioOf(double a, double b, const std::array<double, 3>& aaAbBb, double z) {
  const double square = b * b - z * z * aaAbBb[2];
  const double middle = (a * b - z * z * aaAbBb[1]) / square;
  const double reach = std::sqrt(std::max(middle * middle - (a * a - z * z * aaAbBb[0]) / square, 0.0));
  return {a / b, std::min(middle - reach, a / b), std::max(middle + reach, a / b)};
}

Estimate notBelow(double least, const Estimate& value) {
  return {std::max(value.estimate, least), std::max(value.lower, least), std::max(value.upper, least)};
}

void addRatios(const Eigen::VectorXd& means, const Eigen::MatrixXd& covariance, const Measurable& measurable,
               const std::vector<std::uint32_t>& reference, double least, RegionSummary& summary) {
  const auto rowOf = [&](Eigen::Index r) -> RegionMeasures& {
    return summary.regions[measurable.rows[static_cast<std::size_t>(r)]];
  };
  Eigen::VectorXd shares(means.size());
  for (Eigen::Index r = 0; r < means.size(); ++r) {
    shares[r] = std::ranges::find(reference, rowOf(r).label) != reference.end() ? rowOf(r).volume : 0;
  }
  if (shares.sum() == 0) {
    throw InputError("reference", "it lies where the image has no data; choose another");
  }
  shares /= shares.sum();
  const double z = normalQuantile((1 + summary.level) / 2);
  const Eigen::VectorXd withReference = covariance * shares;
  const double mean = shares.dot(means);
  const double variance = std::max(shares.dot(withReference), 0.0);
  summary.reference = notBelow(least, {mean, mean - z * std::sqrt(variance), mean + z * std::sqrt(variance)});
  if (!(summary.reference->lower > 0)) {
    summary.warnings.emplace_back("the reference's mean may be zero or less, so there are no ratios");
    return;
  }
  for (Eigen::Index r = 0; r < means.size(); ++r) {
    rowOf(r).ratio = shares[r] == 1
                         ? Estimate{1, 1, 1}
                         : notBelow(least, ratioOf(means[r], mean, {covariance(r, r), withReference[r], variance}, z));
  }
}

void warnOfStatus(RegionStatus status, const std::string& words, RegionSummary& summary) {
  std::vector<std::uint32_t> labels;
  for (const RegionMeasures& region : summary.regions) {
    if (region.status == status) {
      labels.push_back(region.label);
    }
  }
  constexpr std::size_t mostListed = 12;
  if (!labels.empty()) {
    summary.warnings.push_back(
        text("these labels ", words, ": ", joined(labels, ", ", mostListed),
             labels.size() > mostListed ? text(" and ", labels.size() - mostListed, " more") : ""));
  }
}

/// A region that is too small to judge by itself has the verdict on the whole scan.
void checkPlaces(const Scene& scene, const Measurable& measurable, RegionSummary& summary) {
  const Size& size = scene.observed.grid.size;
  const PlaceCheck check(scene.observed, scene.scanner, scene.tissueOrAll(), {});
  const Point reach = scaled(scene.scanner.blur->windowSdVoxels(scene.observed.grid), checkMargin);
  const auto voxelsOf = [&](const Patch& fractions, double margins) {
    const Box box = fractions.box.grown(perAxis<Size>([&](std::size_t axis) { return std::ceil(reach[axis]); }), size);
    Mask mask(box.voxels());
    auto fraction = fractions.values.begin();
    forEachVoxel(fractions.box, size,
                 [&](std::size_t /*voxel*/, const Size& index) { mask[box.offsetOf(index)] = *fraction++ > 0; });
    mask = margins > 0 ? dilated(mask, box.size, quotient({1, 1, 1}, reach), margins) : mask;
    std::vector<std::size_t> voxels;
    forEachVoxel(box, size, [&](std::size_t voxel, const Size& index) {
      voxels.insert(voxels.end(), mask[box.offsetOf(index)] ? 1 : 0, voxel);
    });
    return voxels;
  };
  const PlaceFigures whole = check.within(voxelsIn(scene.tissueOrAll()));
  std::optional<std::string> first;
  for (std::size_t n = 0; n < measurable.rows.size(); ++n) {
    const Patch& fractions = measurable.atlas.regions[n].fractions;
    const PlaceFigures own = check.within(voxelsOf(fractions, 1));
    std::optional<std::string> fault = (own.noise ? own : whole).fault(PlaceFigures::ofRegion);
    if (const Mask& saturated = scene.scanner.saturated;
        !saturated.empty() && sumOf(voxelsOf(fractions, 0), [&](std::size_t voxel) { return saturated[voxel]; }) >
                                  mostSaturated * fractions.sum()) {
      fault = "the scan is saturated there, so the mean is too low";
    }
    if (RegionStatus& status = summary.regions[measurable.rows[n]].status; fault && status == RegionStatus::Ok) {
      status = RegionStatus::ModelMisfit;
      first = first ? first : fault;
    }
  }
  if (first) {
    warnOfStatus(RegionStatus::ModelMisfit, text("do not fit the model (", *first, ')'), summary);
  }
}

void noteShift(const Scene& scene, const Point& shiftMm, double statedSdMm, RegionSummary& summary) {
  const Grid& grid = scene.observed.grid;
  Grid blur = grid;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    summary.shiftMm = difference(summary.shiftMm,
                                 scaled(grid.direction[axis], scene.reversed[axis] ? shiftMm[axis] : -shiftMm[axis]));
    blur.spacingMm[axis] *= blurLengthVoxels(scene)[axis];
  }
  if (norm(shiftMm) > std::max(notableShift * meanSpacingMm(blur), 2 * statedSdMm)) {
    summary.warnings.push_back(text("the atlas seems to lie ", rounded(norm(shiftMm), 2),
                                    " mm or more from the scan, which widens the intervals; register it again"));
  }
}

RegionResult measure(Volume observed, const Atlas& whole, const Options& options, const Observer& observer) {
  ModelOptions model = options.model;
  std::vector<std::string> warnings = markFill(observed, model, [](const Volume& own) { return findFill(own); });
  checkBlurAgainstGrid(model, observed.grid);
  model.found = findBlur(observed, whole, model, warnings);
  const Scene scene = examineMarked(std::move(observed), model, std::move(warnings));
  const Grid& grid = scene.observed.grid;
  RegionResult result;
  RegionSummary& summary = result.summary;
  summary.level = options.output.level;
  summary.dimension = dimensionOf(grid.size);
  summary.noise = scene.noise;
  summary.blur = scene.blur;
  summary.warnings = scene.warnings;
  if (model.prior || model.weight) {
    summary.warnings.emplace_back("regions have a prior of their own, so a prior or weight has no effect");
  }
  const Measurable measurable = listRegions(scene, whole, summary);
  const Atlas& atlas = measurable.atlas;

  const Variation variation = fitVariation(scene, atlas);
  const Estimator estimator(scene, atlas, variation, observer);
  const Point shiftMm = apparentShiftMm(scene, variation);
  const RegionOptions& stated = options.regions;
  noteShift(scene, shiftMm, stated.registrationSdMm, summary);
  const Eigen::VectorXd& means = estimator.means();
  const Eigen::MatrixXd covariance =
      estimator.covariance() + doubtsOf(scene, variation, estimator, shiftMm, stated.registrationSdMm);
  if (!means.allFinite() || !covariance.allFinite()) {
    throw RunError("the regions' means could not be solved for; check the blur and the noise");
  }

  const double least = model.positive.value_or(scene.scanner.noise.law.has_value()) ? 0 : -HUGE_VAL;
  const auto [low, high] = std::ranges::minmax_element(scene.observed.values);
  result.corrected.resize(grid.voxels());
  for (std::size_t n = 0; n < atlas.regions.size(); ++n) {
    const auto r = static_cast<Eigen::Index>(n);
    const double reach = normalQuantile((1 + summary.level) / 2) * std::sqrt(std::max(covariance(r, r), 0.0));
    RegionMeasures& row = summary.regions[measurable.rows[n]];
    // An interval that lay below zero whole would close to a point.
    const Estimate mean = notBelow(least, {means[r], means[r] - reach, std::max(means[r], least) + reach});
    row.mean = mean;
    row.status = reach > std::max(double{*high} - *low, std::abs(means[r])) ? RegionStatus::Unresolved : row.status;
    addTo({{}, grid.size}, result.corrected, mean.estimate, atlas.regions[n].fractions);
  }
  if (!stated.reference.empty()) {
    addRatios(means, covariance, measurable, stated.reference, least, summary);
  }
  checkPlaces(scene, measurable, summary);
  warnOfStatus(RegionStatus::Outside, "lie outside the image's data", summary);
  warnOfStatus(RegionStatus::PartlyOutside, "lie partly outside the image's data, and are measured where they do not",
               summary);
  warnOfStatus(RegionStatus::Unresolved, "are too small for the blur, or too like each other", summary);

  result.unexplained = scene.observed.values - blurOfFractions(scene, atlas, grid.size)(result.corrected);
  for (Field* image : {&result.corrected, &result.unexplained}) {
    flip(std::span(*image), grid.size, scene.reversed);
    markMissing(*image, scene.missing);
  }
  return result;
}

} // namespace

BlurSummary findBlur(const Volume& observed, const Atlas& atlas, const ModelOptions& options,
                     std::vector<std::string>& warnings) {
  // Within a block, the truth is about a quadratic in the regions' plain means, and one level outside them.
  const Box whole{{}, observed.grid.size};
  const Field known = mapped(observed.values, [](float own) { return std::isfinite(own) ? own : 0; });
  const auto means = mapped<std::vector<double>>(atlas.regions, [&](const AtlasRegion& region) {
    return innerProduct(region.fractions, whole, known) / std::max(region.fractions.sum(), leastVoxels);
  });
  const double typical =
      std::sqrt(sumOf(means, [](double mean) { return mean * mean; }) / static_cast<double>(means.size()));
  Templates templates{std::vector<Field>(typical > 0 ? 3 : 0, Field(whole.voxels())), atlas.spread};
  for (std::size_t power = 0; power < templates.images.size(); ++power) {
    for (std::size_t r = 0; r < means.size(); ++r) {
      addTo(whole, templates.images[power], std::pow(means[r] / typical, power), atlas.regions[r].fractions);
    }
  }
  return findBlur(observed.grid, observed.values, options, warnings, templates);
}

void checkReference(const Atlas& atlas, const std::vector<std::uint32_t>& reference) {
  double voxels = 0;
  for (const std::uint32_t label : reference) {
    const auto found =
        std::ranges::find_if(atlas.regions, [&](const AtlasRegion& region) { return region.label == label; });
    if (found == atlas.regions.end()) {
      throw InputError("reference", text("the atlas has no label ", label));
    }
    voxels += found->fractions.sum();
  }
  if (!reference.empty() && voxels < leastVoxels) {
    throw InputError("reference", "it lies outside the image; choose another");
  }
}

RegionResult measureRegions(Volume observed, const Atlas& atlas, const Options& options, const Observer& observer) {
  validate(options);
  checkReference(atlas, options.regions.reference);
  requireMemory(regionBytesPerVoxel * static_cast<double>(observed.values.size()), "measure these regions");
  RegionResult result;
  withThreads(options.threads, [&] { result = measure(std::move(observed), atlas, options, observer); });
  return result;
}

} // namespace internal
} // namespace proxmc
