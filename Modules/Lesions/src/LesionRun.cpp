#include "LesionRun.h"

#include "Body/Foci.h"
#include "Lesion.h"
#include "proxmc/Morphology.h"

#include "proxmc/Boxes.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// In FWHMs. A contour drawn at a high threshold, or on another scan, misses the edge by up to about this.
constexpr double defaultMargin = 1.5;
/// In FWHMs beyond the grown region, for the background and the blur.
constexpr double boxMargin = 1.25;
/// The noise is estimated within this many voxels of the boxes, which is quicker and nearer than the whole scan.
constexpr std::size_t noiseMargin = 24;
/// One estimate is made from at most this many voxels, unless one box needs more.
constexpr std::size_t mostSharedVoxels = 2000000;

/// At this distance from the axis, a PET's radial FWHM can be 1.8 times that at the centre, and its tangential one is
/// little wider. With a filter, that is this much in the mean logarithm. Resolution modelling undoes most of it, so it
/// is taken as an error of unknown sign.
constexpr double offAxisMm = 200;
constexpr double offAxisLogSd = 0.15;

Box around(Box box, const Box& other) {
  box.include(other.first);
  box.include(
      {other.first[0] + other.size[0] - 1, other.first[1] + other.size[1] - 1, other.first[2] + other.size[2] - 1});
  return box;
}

/// Measures all regions of one scan. Boxes are in the scan's own order.
class LesionRun {
public:
  LesionRun(const Placement& placement, ConstValues observed, const std::vector<Roi>& rois, const Optics& optics,
            const Point& resolutionMm, const Options& options)
      : m_placement(placement),
        m_size(placement.grid.size),
        m_observed(observed),
        m_rois(rois),
        m_optics(optics),
        m_resolutionMm(resolutionMm),
        m_options(options) {
    placeBoxes(optics);
  }

  [[nodiscard]] std::size_t partCount() const { return m_parts.size(); }

  /// Estimates the noise in a part. Different parts may be examined at once, and all must be before any lesion is
  /// measured.
  void examinePart(std::size_t n) {
    Part& part = m_parts[n];
    part.box = withNoiseMargin(part.box);
    const NoiseOptions& given = m_options.model.noise;
    ModelOptions model = m_options.model;
    for (const auto image : {&NoiseOptions::region, &NoiseOptions::map, &NoiseOptions::repeat}) {
      if (const std::optional<Volume>& whole = given.*image; whole && whole->grid.size == m_size) {
        model.noise.*image = cut(*whole, part.box);
      }
    }
    part.scene = examine({cut(m_placement.grid, part.box), cut(m_observed, m_size, part.box)}, model);
  }

  /// Different lesions may be measured at once.
  void measure(std::size_t n, const ReportShare& reportShare) {
    Lesion& lesion = m_result.summary.lesions[n];
    LesionMap& map = m_result.maps[n];
    if (map.box.voxels() == 0) {
      lesion.reason = "the region is empty, or lies outside the image";
      for (const ThresholdRule& rule : m_options.lesions.thresholds) {
        lesion.thresholds.push_back({rule, rule.percentOfPeak ? std::nullopt : std::optional(rule.value),
                                     LesionStatus::NotDetected, lesion.reason});
      }
      return;
    }
    map.observed = cut(m_observed, m_size, map.box);
    lesion.placeMm = centreOf(m_rois[n].voxels, m_placement);
    const Part& part = m_parts[m_partOf[n]];
    const Flips& reversed = part.scene.reversed;
    Scene scene = cut(part.scene, within(map.box, part.box).flipped(part.box.size, reversed));
    scene.total = part.scene.total;
    addOffAxisError(map.box, scene.scanner);
    const Site site = siteOf(m_rois[n], m_rois, map.box, m_size, reversed, m_step, lesion.warnings);
    measureLesion(std::move(scene), site, m_resolutionMm, optionsFor(lesion), reportShare, lesion, map);

    map.roi = site.given;
    flip(map.roi, map.box.size, reversed);
    for (Field& probability : map.thresholds) {
      flip(probability, map.box.size, reversed);
    }
    if (lesion.measures) {
      for (Field* image : {&map.contours.estimate, &map.contours.inner, &map.contours.outer, &map.contours.spread}) {
        flip(*image, map.box.size, reversed);
      }
      flip(map.envelope, map.box.size, reversed);
      lesion.placeMm = lesion.measures->centreMm = positionIn(map.box, lesion.measures->centreMm);
      lesion.measures->sampling.seed = m_options.chain.seed;
      noteMissing(map, lesion);
    }
  }

  LesionResult finish() && {
    m_result.summary.noise = m_parts[0].scene.noise;
    std::vector<std::string>& warnings = m_result.summary.warnings;
    for (const Part& part : m_parts) {
      std::ranges::copy_if(part.scene.warnings, std::back_inserter(warnings),
                           [&](const std::string& own) { return std::ranges::find(warnings, own) == warnings.end(); });
    }
    if (m_options.model.boundary == Boundary::Periodic) {
      warnings.emplace_back("a lesion's box is not periodic, so it has the mirror boundary");
    }
    for (std::size_t n = 0; n < m_rois.size(); ++n) {
      if (!m_result.maps[n].converged) {
        m_result.summary.converged = false;
        m_result.summary.lesions[n].warnings.emplace_back(
            "its chain did not converge, so the peak, the thresholds and the raw posterior's volume are rough; run for "
            "longer");
      }
    }
    return std::move(m_result);
  }

private:
  /// A part of the scan around some boxes, in which the noise is estimated.
  struct Part {
    Box box;
    Scene scene{};
  };

  void placeBoxes(const Optics& optics) {
    const std::optional<double>& marginMm = m_options.lesions.marginMm;
    m_step = marginMm ? scaled(optics.spacingMm, 1 / std::max(*marginMm, 1e-12))
                      : scaled(optics.stepInWidths(), 1 / defaultMargin);
    // A threshold's smoothing must see as far beyond the region.
    const double resolutionMm = meanAlong(m_size, m_resolutionMm);
    Size margin = optics.voxelsFor(boxMargin * std::max(resolutionMm / optics.fwhmMm(), 1.0));
    for (std::size_t axis = 0; axis < 3; ++axis) {
      margin[axis] += static_cast<std::size_t>(std::min(1.001 / m_step[axis], 1e9));
    }
    for (const Roi& roi : m_rois) {
      Lesion& lesion = m_result.summary.lesions.emplace_back();
      lesion.label = roi.label;
      lesion.name = roi.name;
      Box& box = m_result.maps.emplace_back().box;
      if (!roi.voxels.empty()) {
        // Placed along L, P and S, so that flipping how the scan is stored changes nothing.
        const Flips reversed = m_placement.grid.reversedAxes();
        box =
            roomyBox(boundsOf(roi.voxels, m_size).flipped(m_size, reversed), margin, m_size).flipped(m_size, reversed);
      }
      m_partOf.push_back(roi.voxels.empty() ? 0 : partFor(box));
    }
  }

  /// A region for the noise may lie anywhere. A flat image has few voxels to spare.
  [[nodiscard]] Box withNoiseMargin(const Box& box) const {
    const bool whole = m_options.model.noise.region || m_optics.dimension == 2;
    return box.grown(whole ? m_size : Size{noiseMargin, noiseMargin, noiseMargin}, m_size);
  }

  /// Boxes share a part where that is less work than a part for each, so that the work grows with their number alone.
  std::size_t partFor(const Box& box) {
    const std::size_t own = withNoiseMargin(box).voxels();
    for (std::size_t i = 0; i < m_parts.size(); ++i) {
      const Box joint = around(m_parts[i].box, box);
      const std::size_t shared = withNoiseMargin(joint).voxels();
      if (voxelCount(m_size) <= mostSharedVoxels || shared == own ||
          (shared <= mostSharedVoxels && shared <= own + withNoiseMargin(m_parts[i].box).voxels())) {
        m_parts[i].box = joint;
        return i;
      }
    }
    m_parts.push_back({box});
    return m_parts.size() - 1;
  }

  /// The scanner's axis is taken to run through the middle of the scan.
  void addOffAxisError(const Box& box, ObservationModel& scanner) const {
    const Grid& grid = m_placement.grid;
    if (scanner.blurErrors.empty() || !scanner.isEmission()) {
      return;
    }
    const Point offset = perAxis([&](std::size_t axis) {
      const double middle = pointOf(box.first)[axis] + pointOf(box.size)[axis] / 2 - pointOf(m_size)[axis] / 2;
      return grid.anatomicalAxis(axis) == 2 ? 0 : middle * grid.spacingMm[axis];
    });
    const double sd = offAxisLogSd * dot(offset, offset) / (offAxisMm * offAxisMm);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      scanner.blurErrors[0][axis] = std::hypot(scanner.blurErrors[0][axis], grid.anatomicalAxis(axis) == 2 ? 0 : sd);
    }
  }

  [[nodiscard]] Options optionsFor(const Lesion& lesion) const {
    Options options = m_options;
    // Each lesion has its own random numbers, which do not depend on the other regions.
    options.chain.seed += std::uint64_t{lesion.label} << 40U;
    return options;
  }

  /// From millimetres along a turned box's axes to the patient's coordinates.
  [[nodiscard]] Point positionIn(const Box& box, const Point& offsetMm) const {
    const Grid& grid = m_placement.grid;
    Point position = positionOf(m_placement, box.first);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double span = static_cast<double>(box.size[axis] - 1) * grid.spacingMm[axis];
      position = difference(
          position, scaled(grid.direction[axis], grid.reversedAxes()[axis] ? offsetMm[axis] - span : -offsetMm[axis]));
    }
    return position;
  }

  static void noteMissing(const LesionMap& map, Lesion& lesion) {
    std::size_t missing = 0;
    for (std::size_t i = 0; i < map.observed.size(); ++i) {
      missing += map.contours.outer[i] > 0 && !std::isfinite(map.observed[i]) ? 1 : 0;
    }
    if (missing > 0) {
      lesion.warnings.push_back(text(missing, " of its voxels have no data, and its shape there is a guess"));
    }
  }

  Placement m_placement;
  Size m_size;
  ConstValues m_observed;
  const std::vector<Roi>& m_rois;
  const Optics& m_optics;
  Point m_resolutionMm;
  const Options& m_options;
  /// A voxel's size in margins.
  Point m_step{};
  std::vector<Part> m_parts;
  std::vector<std::size_t> m_partOf;
  LesionResult m_result;
};

} // namespace

LesionResult measureRegions(const Placement& placement, ConstValues observed, const std::vector<Roi>& rois,
                            const Optics& optics, const Point& resolutionMm, const Options& options,
                            const Observer& observer) {
  LesionRun run(placement, observed, rois, optics, resolutionMm, options);
  const auto atTheStart = [&](Progress progress) {
    progress.fraction = 0;
    progress.steps = 0;
    return !observer || observer(progress);
  };
  runOnWorkers(
      run.partCount(), [&](std::size_t part, const ReportShare& /*reportShare*/) { run.examinePart(part); },
      atTheStart);
  runOnWorkers(rois.size(), std::bind_front(&LesionRun::measure, &run), observer);
  return std::move(run).finish();
}

} // namespace proxmc::internal
