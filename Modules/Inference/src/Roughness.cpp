#include "Roughness.h"

#include <cmath>

#include "proxmc/ConjugateGradients.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Interpolation.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

// These were set together, on PET, CT and MR whose truth is a real scan. docs/validation.md has other seeds' results.

/// More rounds tie the weights closer to edges, which slows the chain and gains little.
constexpr int rounds = 4;
constexpr int solverIterations = 6;
constexpr double solverTolerance = 1e-3;
/// In SDs of the noise for each finest detail. The least keeps an interval from closing where the image looks flat.
constexpr double firstRoughness = 5;
constexpr double leastRoughness = 1;
/// The SDs of three windows, in that of the blur and the voxel together: for a place's own evidence, for that of its
/// surroundings, and the last smoothing. Without that the basis would leak fine detail into the stiff frequencies.
constexpr double ownWindow = 0.6;
constexpr double wideWindow = 3;
constexpr double lastWindow = 0.7;
/// How many determined modes the last round's value counts for, and how many that of the surroundings.
constexpr double steadyingModes = 0.5;
constexpr double borrowedModes = 1.5;

/// Anatomy's spectrum falls faster than the prior's, so the marginal likelihood overstates the detail that the blur
/// hides, and 90% intervals cover 98%. The wider the blur, the more is hidden, and the less is taken off.
double calibration(const Scene& scene) {
  Grid blur = scene.observed.grid;
  blur.spacingMm = scene.scanner.blur->sdVoxels(blur);
  return std::clamp(0.3 + 0.27 * meanSpacingMm(blur), 0.45, 0.7);
}

/// The share of what the blur passes that the likelihood gives up for the sake of the blur's shape.
double lostShare(const ObservationModel& scanner, const Grid& grid) {
  // Below this power, the blur leaves nothing to give up.
  constexpr float faintest = 0.003F;
  if (scanner.noise.correction.empty()) {
    return 0;
  }
  const Field passed =
      mapped(squared(scanner.blur->gain(scanner.domainOf(grid))), [](float own) { return own / (own + faintest); });
  return 1 - weightedMean(reciprocals(squared(scanner.noise.correction)), passed);
}

/// The logarithm of a factor on a fitted roughness, which hardly moves the mean. Where the data show detail, more of it
/// lies in the lost frequencies. Where they show none, the fit has stayed near its start, which is generous.
double logWidening(double roughness, double lost) {
  // Set so that simulated scans are covered alike in even tissue, at tumours and in brains.
  constexpr double plainDetail = 12;
  constexpr double withoutDetail = -0.15;
  constexpr double withDetail = 0.12;
  constexpr double forLost = 1.25;
  const double shown = roughness * roughness / (roughness * roughness + plainDetail * plainDetail);
  return std::lerp(withoutDetail, withDetail + forLost * lost * lost, shown);
}

LinearOperator windowOf(const Scene& scene, double widths) {
  return smoother(scene.observed.grid.size, scaled(scene.scanner.blur->windowSdVoxels(scene.observed.grid), widths));
}

/// The share of the modes that the data determine where the roughness is the same all around, from a table.
class DeterminedShare {
public:
  DeterminedShare(Posterior& posterior, double least) : m_least(least) {
    const ConstValues gain = posterior.likelihood().gain();
    Field prior(gain.size());
    // At the least roughness, whatever the posterior's own weight.
    posterior.penalties()[0]->spectrum(posterior.transform(), std::pow(least * posterior.domain().strength, -2), prior);
    // Every so many modes, by a stride that is no row's length.
    const std::size_t stride = gain.size() < 20000 ? 1 : gain.size() < 2000000 ? 13 : 1009;
    for (std::size_t entry = 0; entry < m_shares.size(); ++entry) {
      const double square = std::exp2(2 * static_cast<double>(entry) / entriesPerOctave);
      double count = 0;
      for (std::size_t k = 0; k < gain.size(); k += stride) {
        const double data = square * gain[k] * gain[k];
        m_shares[entry] += data / (data + prior[k]);
        ++count;
      }
      m_shares[entry] /= count;
    }
  }

  float operator()(float roughness) const {
    return static_cast<float>(interpolated(m_shares, entriesPerOctave * std::log2(roughness / m_least)));
  }

private:
  static constexpr double entriesPerOctave = 2;

  double m_least;
  std::array<double, 40> m_shares{};
};

/// The mean of the Gaussian posterior with each norm squared and halved, by conjugate gradients from the start.
ChainState gaussianMean(Posterior& posterior) {
  const std::size_t n = posterior.voxels();
  ChainState state = posterior.makeState();
  posterior.basis().place(posterior.takeStart(), state.position);
  posterior.locate(state);
  Field& residual = state.gradient;
  posterior.penalties()[0]->curvature(1, state.image, residual);
  posterior.likelihood().addGradient(state.image, {}, residual);
  posterior.basis().pullBack(residual);

  Field scale(n);
  posterior.inverseRootMass(1, scale);
  scaleBy(scale, residual);
  Field move(n);
  const LinearOperator hessian([&](Values change) {
    scaleBy(scale, change);
    posterior.applyCurvature(state, 1, change, state.image);
    scaleBy(scale, change);
  });
  conjugateGradients(hessian, move, residual, {solverIterations, solverTolerance}).require("the prior's weights");
  scaleBy(scale, move);
  addScaled(state.position, -1, move, state.position);
  posterior.locate(state);
  return state;
}

/// ‖w α K image‖² at each voxel.
Field squaredNorms(Penalty& penalty, ConstValues image) {
  Field field = zeros(penalty.fieldSize());
  penalty.apply(image, field);
  return voxelProducts(field, field, image.size());
}

/// Sets each value to `formula(voxel)`.
template <class Formula>
void fillWith(Values values, const Formula& formula) {
  finishInParts(values, [&](std::size_t first, Values part) {
    for (std::size_t i = 0; i < part.size(); ++i) {
      part[i] = static_cast<float>(formula(first + i));
    }
  });
}

} // namespace

/// At the peak of the marginal likelihood, the squared norms of the mean add up to the number of modes that the data
/// determine (MacKay 1992). Each round scales the roughness toward that, within a window.
RoughnessFit fitRoughness(const Scene& scene, const PriorModel& unfitted) {
  const std::size_t n = scene.observed.values.size();
  const ObservationModel scanner = scene.cautiousScanner();
  const Mask filled = scene.filled();
  const double detailMm = scanner.blur->detailMm(scene.observed.grid);
  const double least = leastRoughness / detailMm;
  const LinearOperator own = windowOf(scene, ownWindow);
  const LinearOperator wide = windowOf(scene, wideWindow);
  // How many independent values have a mean as steady as the window's.
  const double voxels = static_cast<double>(n) / squaredNorm(own.spectrum());

  Field roughness(n, static_cast<float>(firstRoughness / detailMm));
  Field mean = scene.observed.values;
  Field modes(n);
  std::optional<DeterminedShare> determined;
  for (int round = 0; round < rounds; ++round) {
    PriorModel model = unfitted;
    model.link = Link::Identity;
    setWeights(model, roughness, scene);
    model.start = std::move(mean);
    Posterior posterior(scene.observed, scanner, std::move(model));
    const DeterminedShare& share = determined ? *determined : determined.emplace(posterior, least);
    mean = gaussianMean(posterior).image;
    Field squares = squaredNorms(*posterior.penalties()[0], mean);
    fillWith(mean, [&](std::size_t i) { return posterior.offset() + posterior.unit() * mean[i]; });

    const auto counted = [&](std::size_t i) { return filled.empty() || !filled[i] ? voxels : 0; };
    fillWith(squares, [&](std::size_t i) { return counted(i) * squares[i]; });
    fillWith(modes, [&](std::size_t i) { return counted(i) * share(roughness[i]); });
    own.apply(squares, squares);
    own.apply(modes, modes);
    fillWith(roughness, [&](std::size_t i) {
      const double ratio = (std::max(squares[i], 0.0F) + steadyingModes) / (modes[i] + steadyingModes);
      return std::max(roughness[i] * std::sqrt(ratio), least);
    });

    // Few modes say little, so a place that looks smooth leans on its surroundings: on their geometric mean, which no
    // edge rules. A rough one does not, or a small lesion would be flattened.
    Field& around = squares;
    fillWith(around, [&](std::size_t i) { return std::log(roughness[i]); });
    wide.apply(around, around);
    fillWith(roughness, [&](std::size_t i) {
      const double blend = (modes[i] * roughness[i] + borrowedModes * std::exp(around[i])) / (modes[i] + borrowedModes);
      return counted(i) > 0 ? std::max<double>(blend, roughness[i]) : blend;
    });
  }
  windowOf(scene, lastWindow).apply(roughness, roughness);
  // If the noise was put too high, the fit has seen less detail than there is.
  const double factor = calibration(scene) * std::exp(scanner.noise.logSd);
  const double lost = lostShare(scanner, scene.observed.grid);
  fillWith(roughness, [&](std::size_t i) {
    const double fitted = std::max<double>(roughness[i], least);
    return factor * fitted * std::exp(logWidening(fitted * detailMm, lost));
  });
  return {std::move(roughness), std::move(mean)};
}

double setWeights(PriorModel& model, Field roughness, const Scene& scene) {
  const auto [smoothest, roughest] = std::ranges::minmax_element(roughness);
  const std::array<double, 2> range{*smoothest, *roughest};
  scaleBy(model.scale, roughness);
  const double typical =
      scene.isTile ? scene.scales.typicalRoughness : percentileUnder(roughness, scene.tissueOrAll(), 0.5);
  model.weight = 1 / (typical * latentUnit(model.link, scene.noise.sd));
  model.stiffest = typical / range[0];
  model.slackest = typical / range[1];
  model.weights = typical * reciprocals(std::move(roughness));
  return typical;
}

} // namespace proxmc::internal
