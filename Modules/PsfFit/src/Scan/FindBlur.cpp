#include "proxmc/FindBlur.h"

#include "../BlurErrors.h"
#include "BlurPriors.h"
#include "Edges.h"
#include "NoiseWidth.h"
#include "Profile.h"
#include "TemplateFit.h"
#include "proxmc/Error.h"
#include "proxmc/Implied.h"
#include "proxmc/NoiseChoice.h"
#include "proxmc/Nonlinearity.h"
#include "proxmc/Text.h"
#include "proxmc/Tissue.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// The SD of the logarithm of a given FWHM, unless the user states it, and the probability that it is plain wrong.
constexpr double givenLogSd = 0.15;
constexpr double wrongGuess = 0.05;
/// A given FWHM is contradicted if the estimate lies so many of its SDs away, and at least this far in the logarithm.
constexpr double contradiction = 2;
constexpr double leastContradiction = 0.2;

/// About a clinical PET's FWHM.
constexpr double clinicalMm = 6;
/// A SPECT's is so many times that.
constexpr double spectScale = 2;
/// A file that names no modality is no PET if its voxels are smaller, and no clinical PET is narrower than the next.
constexpr double leastPetVoxelMm = 1.5;
constexpr double leastClinicalFieldMm = 120;
/// Only PET and SPECT are filtered by so much.
constexpr double leastPetFilterMm = 4;

/// The SD of the logarithm of the FWHM that a CT's or an MR's header suggests, for both directions and for each.
constexpr double headerLogSd = 0.2;

/// A measured width is that of the blur, or is wider since what was measured is not sharp, or now and then narrower.
std::vector<ErrorCase> errorsOfWidth(double sd, double soft) {
  return {{0.95 - soft, 0, sd}, {soft, 0.25, std::hypot(sd, 0.15)}, {0.04, -0.2, std::hypot(sd, 0.15)}, {0.01, 0, 0.7}};
}

/// What remains of a measurement's error however much of the scan it has, in the logarithm, and how likely it is to be
/// too wide. They are from simulated scans, and from how the sarcomas of one scanner differ.
struct Reliability {
  double sd;
  double soft;
};
constexpr Reliability ofEmissionEdges{0.07, 0.12};
constexpr Reliability ofAnatomicalEdges{0.12, 0.5};
constexpr Reliability ofAtlas{0.04, 0.15};
constexpr Reliability ofGuide{0.1, 0.25};
/// What each unit of overshoot adds to the last two, since the blur then depends on each region's contrast.
constexpr double ofContrast = 0.04;

/// The same SD for how the edges' width differs across the slices.
constexpr double axialEdgesSd = 0.25;

/// Under resolution modelling, a faint edge converges later than a hot lesion. So it is wider than the blur that
/// matters, by this in the logarithm for each unit of overshoot and of EdgeWidth::logFaintness.
constexpr double faintTissue = 0.12;
/// What is hotter still, such as a bladder, is not what is measured.
constexpr double mostLogFaintness = 2;

/// A step is fitted to first order, and shows only part of a strong nonlinearity: on a real phantom, about 0.6.
constexpr double nonlinearitySeen = 0.8;

const BlurState meanWidth(2.0 / 3, 1.0 / 3, 0, 0, 0);
const BlurState axialExcess(-1, 1, 0, 0, 0);

double faintnessOf(const EdgeWidth& edges) {
  return std::min(edges.logFaintness, mostLogFaintness);
}

/// A value for each axis as two: the geometric mean within the slices, and that across them. Zeros are passed over.
std::array<double, 2> directionsOf(const Point& values, std::size_t axial) {
  const double a = values[(axial + 1) % 3];
  const double b = values[(axial + 2) % 3];
  const double within = a > 0 && b > 0 ? std::sqrt(a * b) : std::max(a, b);
  return {within > 0 ? within : values[axial], values[axial] > 0 ? values[axial] : within};
}

/// Zero along an axis of one voxel.
Point alongImage(const Point& values, const Size& size) {
  return perAxis([&](std::size_t axis) { return size[axis] > 1 ? values[axis] : 0; });
}

double meanOf(const Point& fwhmMm, const Size& size) {
  const Point own = alongImage(fwhmMm, size);
  return sumOf(own, std::identity()) / std::max(sumOf(own, [](double width) { return width > 0; }), 1.0);
}

/// See EmissionFacts.
double scaleOf(const Grid& grid, const ModelOptions& options) {
  const Point stated = options.scanner ? options.scanner->blur.shape.fwhmMm : options.fwhmMm.value_or(Point{});
  const double given = meanOf(stated, grid.size) / clinicalMm;
  const bool small = given > 0 && given < 0.5 && finestSpacingMm(grid) < 1;
  return small ? given : options.protocol.modality == "NM" ? spectScale : 1;
}

bool isEmission(const Sample& sample, const ModelOptions& options) {
  const NoiseOptions& noise = options.noise;
  const Grid& grid = sample.image.grid;
  if (options.modality != Modality::Unknown) {
    return options.modality == Modality::Emission;
  }
  if (options.scanner) {
    return options.scanner->blur.noiseFwhmMm.has_value();
  }
  if (dimensionOf(grid.size) < 3 || finestSpacingMm(grid) < leastPetVoxelMm || noise.sd) {
    return false;
  }
  if (noise.power) {
    return *noise.power > 0;
  }
  // A PET that was filtered much may have too little noise to show its law.
  return followsIntensity(sample.image, sample.missing, *gaussianBlur(usualFwhmMm(grid, {}))) ||
         (hasTrueZero(sample.image.values) &&
          noiseWidthOf(sample, clinicalMm).value_or(std::array<double, 2>{})[0] > leastPetFilterMm);
}

class Finder {
public:
  Finder(const Grid& grid, ConstValues observed, const ModelOptions& options, const Templates& atlas)
      : m_grid(grid),
        m_options(options),
        m_sample(grid, observed, options),
        m_emission(isEmission(m_sample, options)),
        m_scale(scaleOf(grid, options)),
        m_templates{mapped<std::vector<Field>>(atlas.images, [&](const Field& own) { return m_sample.of(own); }),
                    atlas.spread} {
    m_found.noiseFwhmMm = m_emission ? noiseWidthOf(m_sample, clinicalMm * m_scale) : std::nullopt;
  }

  [[nodiscard]] const std::optional<std::array<double, 2>>& noiseFwhmMm() const { return m_found.noiseFwhmMm; }

  BlurSummary inferred() && {
    const Protocol& protocol = m_options.protocol;
    const Point usual = usualFwhmMm(m_grid, m_options);
    requireInferable();
    const bool described = !m_emission || protocol.reconstruction != Reconstruction::Unknown || protocol.filterMm;
    m_found.source = described ? BlurSource::Header : BlurSource::Scan;
    m_belief = m_emission ? emissionPrior(facts())
                          : Belief(gaussianAround(directionsOf(usual, m_sample.axial), headerLogSd, headerLogSd));
    observeScan(edgeWidthOf(m_sample, usual, m_emission));
    settle(alongImage({1, 1, 1}, m_grid.size));
    return m_found;
  }

  /// `logSd` is that of the given FWHM.
  BlurSummary given(const Point& fwhmMm, double logSd, std::vector<std::string>& warnings) && {
    const std::array<double, 2> widths = directionsOf(alongImage(fwhmMm, m_grid.size), m_sample.axial);
    const BlurState stated(std::log(widths[0]), std::log(widths[1]), 0, 0, 0);
    // An exact FWHM is only checked, and as one that is not.
    const double sd = logSd > 0 ? logSd : givenLogSd;
    const Point start = m_emission ? scaled({1, 1, 1}, clinicalMm * m_scale) : fwhmMm;
    const std::optional<EdgeWidth> edges = edgeWidthOf(m_sample, start, m_emission);
    const bool contradicted = m_emission && edges && contradicts(*edges, stated, sd);
    if (m_emission) {
      m_belief = emissionPrior(facts());
      m_belief.observe(meanWidth, meanWidth.dot(stated),
                       {{contradicted ? 0 : 1 - wrongGuess, 0, sd}, {wrongGuess, 0, 1}});
      // One FWHM is mostly given for all axes, although they differ.
      m_belief.observe(axialExcess, axialExcess.dot(stated), {{1, 0, 2 * sd}});
    } else {
      m_belief = Belief(gaussianAround(widths, sd, 0));
    }
    // Any image may have soft edges, so outside PET only edges that are too sharp count.
    if (edges && !m_emission &&
        edges->logFwhm < std::lerp(stated[0], stated[1], edges->axialFraction) -
                             contradiction * std::hypot(sd, edges->logSd, ofAnatomicalEdges.sd)) {
      Belief::Term wrong = gaussianAround(widths, 1, 0);
      wrong.weight = wrongGuess;
      m_belief.add(Belief(wrong));
      observe(*edges);
    } else if (m_emission) {
      observeScan(edges);
    }
    const Point ratios =
        perAxis([&](std::size_t axis) { return fwhmMm[axis] / widths[axis == m_sample.axial ? 1 : 0]; });
    const double moved = std::abs(meanWidth.dot(settle(ratios) - stated));
    m_found.source = BlurSource::Given;
    if (contradicted || moved > std::max(contradiction * sd, leastContradiction)) {
      warnings.push_back(
          text("the scan contradicts the given FWHM of ", rounded(meanOf(fwhmMm, m_grid.size)), " mm, and shows about ",
               rounded(meanOf(m_found.shape.fwhmMm, m_grid.size), 2),
               logSd > 0 ? ", which is used instead" : ", so the intervals may not hold; leave out --fwhm-sd 0"));
    }
    if (logSd == 0 || moved < 1e-9) {
      m_found.shape = {fwhmMm};
      m_found.errors.resize(logSd == 0 ? 0 : m_found.errors.size());
    }
    return m_found;
  }

private:
  [[nodiscard]] EmissionFacts facts() const {
    return {m_options.protocol, directionsOf(m_grid.spacingMm, m_sample.axial), m_found.noiseFwhmMm, m_scale,
            m_options.fwhmMm.has_value()};
  }

  /// Whether a given FWHM lies far from what the header, the noise and the edges show without it.
  bool contradicts(const EdgeWidth& edges, const BlurState& stated, double sd) {
    m_belief = emissionPrior(facts());
    observe(edges);
    const Belief::Term shown = m_belief.moments();
    return std::abs(meanWidth.dot(shown.mean - stated)) >
           contradiction * std::sqrt(sd * sd + meanWidth.dot(shown.covariance * meanWidth));
  }

  void requireInferable() const {
    if (!m_emission && m_options.modality == Modality::Unknown) {
      throw InputError("fwhm",
                       "the blur cannot be inferred, since the file does not say what made it and it is not plainly a "
                       "PET; give --fwhm MM or "
                       "--psf FILE, or say what it holds with --unit");
    }
    if (m_emission && finestSpacingMm(m_grid) < 1 &&
        std::ranges::max(product(pointOf(m_grid.size), m_grid.spacingMm)) < leastClinicalFieldMm) {
      throw InputError("fwhm",
                       "the blur is inferred only for clinical scanners, and this scan is too small and fine for one; "
                       "give --fwhm MM");
    }
  }

  void observe(const EdgeWidth& edges) {
    const Reliability& own = m_emission ? ofEmissionEdges : ofAnatomicalEdges;
    m_belief.observe({1 - edges.axialFraction, edges.axialFraction, faintTissue * faintnessOf(edges), 0, 0},
                     edges.logFwhm, errorsOfWidth(std::hypot(edges.logSd, own.sd), own.soft));
    m_belief.observe(axialExcess, edges.logRatio, {{1, 0, std::hypot(edges.logRatioSd, axialEdgesSd)}});
    // With more doubt, it is mostly the correction for the noise's skew.
    if (edges.nonlinearitySd < 1) {
      // The rim of an organ or a tumour may be hotter than its inside, which looks the same.
      const double sd = std::hypot(edges.nonlinearitySd, (1 - nonlinearitySeen) * edges.nonlinearity);
      m_belief.observe(nonlinearitySeen * BlurState::Unit(4), edges.nonlinearity, {{0.95, 0, sd}, {0.05, 0.5, 2 * sd}});
    }
  }

  /// Its edges, and an atlas's templates or else a guide's.
  void observeScan(std::optional<EdgeWidth> edges) {
    const Belief before = m_belief;
    if (edges) {
      observe(*edges);
    }
    const bool isAtlas = !m_templates.images.empty();
    if (!m_emission || (!isAtlas && !m_options.guide) || dimensionOf(m_grid.size) < 3) {
      return;
    }
    settle({1, 1, 1});
    Volume& image = m_sample.image;
    if (const double level = Uptake(image.values).level; level > 0) {
      addScaled(image.values, static_cast<float>(-m_found.shape.nonlinearity),
                nonlinearPartOf(image.values, image.grid, m_found.shape.fwhmMm, level), image.values);
    }
    Templates templates = isAtlas ? std::move(m_templates) : templatesOfGuide(m_sample.of(m_options.guide->values));
    const std::optional<TemplateFit> fit =
        templates.images.empty() ? std::nullopt : fitTemplates(m_sample, std::move(templates), m_found.shape);
    if (!fit) {
      return;
    }
    if (edges) {
      // A thin layer, such as the cortex, looks sharper than a step as the blur overshoots. The templates know its
      // shape.
      edges->logSd *= 1 + std::max(fit->estimates[2], 0.0);
      m_belief = before;
      observe(*edges);
    }
    const Reliability& own = isAtlas ? ofAtlas : ofGuide;
    const BlurState seen(fit->estimates[0], fit->estimates[1], fit->estimates[2], 0, 0);
    m_belief.observe(meanWidth, meanWidth.dot(seen),
                     errorsOfWidth(std::hypot(own.sd + ofContrast * std::max(seen[2], 0.0), fit->sds[0]), own.soft));
    m_belief.observe(axialExcess, axialExcess.dot(seen), {{1, 0, std::hypot(own.sd, fit->sds[0], fit->sds[1])}});
    m_belief.observe(BlurState::Unit(2), seen[2], {{1, 0, std::hypot(5 * own.sd, fit->sds[2])}});
    m_found.source = isAtlas ? BlurSource::Atlas : BlurSource::Guide;
  }

  /// Takes the shape and the errors from the belief, and returns its mean. Each axis has a ratio to its direction's
  /// FWHM.
  BlurState settle(const Point& ratios) {
    const Belief::Term all = m_belief.moments();
    m_found.shape = {
        perAxis([&](std::size_t axis) { return ratios[axis] * std::exp(all.mean[axis == m_sample.axial ? 1 : 0]); }),
        all.mean[2], all.mean[3], all.mean[4]};
    std::array<int, 6> parts{0, 0, 0, 2, 3, 4};
    parts[m_sample.axial] = 1;
    m_found.errors = errorsOf(all.covariance(parts, parts));
    return all.mean;
  }

  const Grid& m_grid;
  const ModelOptions& m_options;
  Sample m_sample;
  bool m_emission;
  double m_scale;
  Templates m_templates;
  Belief m_belief;
  BlurSummary m_found;
};

/// Scales the errors to what the user states.
BlurSummary withStatedSd(BlurSummary blur, const ModelOptions& options, const Size& size) {
  if (!options.fwhmSdMm) {
    return blur;
  }
  const double sd = *options.fwhmSdMm / meanOf(blur.shape.fwhmMm, size);
  const double found = blur.meanLogSd();
  if (!(sd > 0 && found > 0)) {
    blur.errors.assign(sd > 0 ? 1 : 0, {sd, sd, sd});
    return blur;
  }
  std::ranges::transform(blur.errors[0], blur.errors[0].begin(), [&](double part) { return part * sd / found; });
  return blur;
}

} // namespace

Point usualFwhmMm(const Grid& grid, const ModelOptions& options) {
  if (options.fwhmMm) {
    return *options.fwhmMm;
  }
  if (options.scanner) {
    return perAxis([&](std::size_t axis) { return options.scanner->blur.shape.fwhmMm[grid.anatomicalAxis(axis)]; });
  }
  if (options.modality != Modality::Ct && options.modality != Modality::Mr) {
    return scaled({1, 1, 1}, clinicalMm * scaleOf(grid, options));
  }
  const auto [within, across] = anatomicalFwhmMm(options.protocol, directionsOf(grid.spacingMm, 2));
  return {within, within, across};
}

std::optional<std::array<double, 2>> noiseFwhmOf(const Grid& grid, ConstValues observed, const ModelOptions& options) {
  return Finder(grid, observed, options, {}).noiseFwhmMm();
}

BlurSummary findBlur(const Grid& grid, ConstValues observed, const ModelOptions& options,
                     std::vector<std::string>& warnings, const Templates& atlas) {
  if (options.found) {
    return *options.found;
  }
  if (options.kernel || options.blur) {
    return withStatedSd({BlurSource::Given, {scannerOf(options, grid, {}).blur->fwhmMm()}}, options, grid.size);
  }
  if (options.scanner) {
    ScannerProfile profile = *options.scanner;
    profile.blur = withStatedSd(profile.blur, options, grid.size);
    return blurOfProfile(profile, grid, options.protocol, noiseFwhmOf(grid, observed, options), warnings);
  }
  if (!options.fwhmMm) {
    return withStatedSd(Finder(grid, observed, options, atlas).inferred(), options, grid.size);
  }
  const double meanMm = meanOf(*options.fwhmMm, grid.size);
  // The paper's model, which a weight asks for, has an exact blur.
  if ((options.weight && !(options.fwhmSdMm > 0.0)) || meanMm == 0 || dimensionOf(grid.size) < 2) {
    return withStatedSd({BlurSource::Given, {*options.fwhmMm}, {}}, options, grid.size);
  }
  const double logSd = options.fwhmSdMm ? *options.fwhmSdMm / meanMm : givenLogSd;
  return Finder(grid, observed, options, atlas).given(*options.fwhmMm, logSd, warnings);
}

} // namespace proxmc::internal
