#include "proxmc/Lesions.h"

#include "Lesion.h"
#include "Morphology.h"
#include "Workers.h"
#include "proxmc/Error.h"
#include "proxmc/Parallel.h"
#include "proxmc/Text.h"

namespace proxmc {

std::string_view nameOf(LesionStatus status) {
  constexpr std::array<std::string_view, 4> names{"ok", "model_misfit", "touches_roi", "not_detected"};
  return names.at(static_cast<std::size_t>(status));
}

namespace internal {

namespace {

/// In FWHMs. A contour drawn at a high threshold, or on another scan, misses the edge by up to about this.
constexpr double defaultMargin = 1.5;
/// In FWHMs beyond the grown region, for the background and the blur.
constexpr double boxMargin = 1.25;
/// The noise is estimated within this many voxels of the regions, which is quicker and nearer than the whole scan.
constexpr std::size_t noiseMargin = 48;
/// Regions that share more of the smaller one's voxels mark the same lesion, and are not each other's neighbours.
constexpr double sameLesion = 0.5;

Box boundsOf(const Roi& roi, const Size& size) {
  Box box;
  for (const std::size_t voxel : roi.voxels) {
    box.include(indexOf(voxel, size));
  }
  return box;
}

/// Measures all regions of one scan. Boxes are in the scan's own order unless they are called turned.
class Survey {
public:
  Survey(const Volume& observed, const Point& originMm, std::vector<Roi> rois, const Options& options,
         const LesionOptions& lesionOptions)
      : m_placement{observed.grid, originMm},
        m_size(observed.grid.size),
        m_rois(std::move(rois)),
        m_options(options),
        m_lesionOptions(lesionOptions) {
    Acquisition blur;
    blur.fwhmMm = options.model.fwhmMm.value_or(Point{});
    if (options.model.kernel) {
      blur.kernel.emplace(options.model.kernel->grid.size, options.model.kernel->values);
    }
    const Optics optics(observed.grid, blur);
    if (optics.dimension < 2) {
      throw InputError("input", "a lesion needs an image of two or three dimensions, but this one is a line");
    }
    m_result.summary.dimension = optics.dimension;
    m_result.summary.level = options.output.level;
    placeBoxes(optics);

    ModelOptions model = options.model;
    for (std::optional<Volume>* image : {&model.noise.region, &model.noise.map, &model.noise.repeat}) {
      if (*image && (*image)->grid.size == m_size) {
        *image = cut(**image, m_surveyed);
      }
    }
    m_scene = examine(cut(observed, m_surveyed), model, Corrections::Off);
    m_result.summary.noise = m_scene.noise;
    m_result.summary.warnings = m_scene.warnings;
    if (model.boundary == Boundary::Periodic) {
      m_result.summary.warnings.emplace_back("a lesion's box is not periodic, so it has the mirror boundary");
    }
    for (LesionMap& map : m_result.maps) {
      map.observed = cut(observed.values, m_size, map.box);
    }
  }

  [[nodiscard]] std::size_t count() const { return m_rois.size(); }

  /// Different lesions may be measured at once.
  void measure(std::size_t n, const Heartbeat& heartbeat) {
    Lesion& lesion = m_result.summary.lesions[n];
    LesionMap& map = m_result.maps[n];
    if (map.box.voxels() == 0) {
      lesion.reason = "the region is empty, or lies outside the image";
      return;
    }
    Box within = map.box;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      within.first[axis] -= m_surveyed.first[axis];
    }
    Scene scene = cut(m_scene, within.flipped(m_surveyed.size, m_scene.reversed));
    scene.total = m_scene.total;
    const Site site = siteOf(n, lesion.warnings);
    // Each lesion has its own random numbers, which do not depend on the other regions.
    Options options = m_options;
    options.chain.seed += std::uint64_t{lesion.label} << 40U;
    if (!options.model.isBasic()) {
      // The posterior only starts the fit of a sharp, uniform object, which total variation suits.
      options.model.prior = options.model.prior.value_or("tv");
      options.model.positive = options.model.positive.value_or(false);
    }
    measureLesion(scene, site, options, m_lesionOptions.fwhmSdMm, heartbeat, lesion, map);

    map.roi.assign(site.roi.begin(), site.roi.end());
    flip(map.roi, map.box.size, m_scene.reversed);
    if (lesion.measures) {
      for (Field* contour : {&map.estimate, &map.inner, &map.outer}) {
        flip(*contour, map.box.size, m_scene.reversed);
      }
      lesion.measures->centreMm = positionIn(map.box, lesion.measures->centreMm);
      lesion.measures->sampling.seed = m_options.chain.seed;
      noteMissing(map, lesion);
    }
  }

  LesionResult finish() && {
    for (Lesion& lesion : m_result.summary.lesions) {
      if (lesion.measures && !lesion.measures->sampling.converged) {
        m_result.summary.converged = false;
        lesion.warnings.emplace_back(
            "its chain did not converge, so the raw posterior's volume is rough; run for longer");
      }
    }
    return std::move(m_result);
  }

private:
  void placeBoxes(const Optics& optics) {
    m_step = m_lesionOptions.marginMm ? scaled(optics.spacingMm, 1 / std::max(*m_lesionOptions.marginMm, 1e-12))
                                      : scaled(optics.stepInWidths(), 1 / defaultMargin);
    Size margin = optics.voxelsFor(boxMargin);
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
        box = roomyBox(boundsOf(roi, m_size).flipped(m_size, reversed), margin, m_size).flipped(m_size, reversed);
        m_surveyed.include(box.first);
        m_surveyed.include(
            {box.first[0] + box.size[0] - 1, box.first[1] + box.size[1] - 1, box.first[2] + box.size[2] - 1});
      }
    }
    if (m_surveyed.voxels() == 0) {
      throw InputError("roi", m_rois.empty()
                                  ? "it marks no region: all its voxels are zero"
                                  : "its regions lie outside the image; check that both are in the same coordinates");
    }
    // A region for the noise may lie anywhere. A flat image has few voxels to spare.
    const bool whole = m_options.model.noise.region || optics.dimension == 2;
    m_surveyed = m_surveyed.grown(whole ? m_size : Size{noiseMargin, noiseMargin, noiseMargin}, m_size);
  }

  /// Turned, like the scene.
  [[nodiscard]] Mask maskOf(const Roi& roi, const Box& box) const {
    Mask mask(box.voxels());
    for (const std::size_t voxel : roi.voxels) {
      if (const Size index = indexOf(voxel, m_size); box.holds(index)) {
        mask[((index[2] - box.first[2]) * box.size[1] + index[1] - box.first[1]) * box.size[0] + index[0] -
             box.first[0]] = true;
      }
    }
    flip(mask, box.size, m_scene.reversed);
    return mask;
  }

  [[nodiscard]] Site siteOf(std::size_t n, std::vector<std::string>& warnings) const {
    const Box& box = m_result.maps[n].box;
    Site site{maskOf(m_rois[n], box), {}, Mask(box.voxels())};
    for (const Roi& other : m_rois) {
      std::vector<std::size_t> shared;
      std::set_intersection(other.voxels.begin(), other.voxels.end(), m_rois[n].voxels.begin(), m_rois[n].voxels.end(),
                            std::back_inserter(shared));
      if (static_cast<double>(shared.size()) <=
          sameLesion * static_cast<double>(std::min(other.voxels.size(), m_rois[n].voxels.size()))) {
        const Mask mask = maskOf(other, box);
        std::transform(mask.begin(), mask.end(), site.others.begin(), site.others.begin(), std::logical_or());
      } else if (&other != &m_rois[n]) {
        warnings.push_back(
            text("its region overlaps that of label ", other.label, ", so both may measure the same lesion"));
      }
    }
    // A voxel that two regions share goes to the one whose own part is nearer.
    const Mask own = maskWhere(box.voxels(), [&](std::size_t i) { return site.roi[i] && !site.others[i]; });
    site.others = maskWhere(box.voxels(), [&](std::size_t i) { return site.others[i] && !site.roi[i]; });
    const Field fromRoi = distanceTo(site.roi, box.size, m_step);
    const Field fromOwn = distanceTo(countOf(own) > 0 ? own : site.roi, box.size, m_step);
    const Field fromOthers = distanceTo(site.others, box.size, m_step);
    site.territory =
        maskWhere(box.voxels(), [&](std::size_t i) { return fromRoi[i] <= 1.001F && fromOwn[i] <= fromOthers[i]; });
    site.roi = maskWhere(box.voxels(), [&](std::size_t i) { return site.roi[i] && site.territory[i]; });
    return site;
  }

  /// From millimetres along a turned box's axes to the patient's coordinates.
  [[nodiscard]] Point positionIn(const Box& box, const Point& offsetMm) const {
    const Grid& grid = m_placement.grid;
    Point position = positionOf(m_placement, box.first);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double span = static_cast<double>(box.size[axis] - 1) * grid.spacingMm[axis];
      position = difference(
          position, scaled(grid.direction[axis], m_scene.reversed[axis] ? offsetMm[axis] - span : -offsetMm[axis]));
    }
    return position;
  }

  static void noteMissing(const LesionMap& map, Lesion& lesion) {
    std::size_t missing = 0;
    for (std::size_t i = 0; i < map.outer.size(); ++i) {
      missing += map.outer[i] > 0 && !std::isfinite(map.observed[i]) ? 1 : 0;
    }
    if (missing > 0) {
      lesion.warnings.push_back(text(missing, " of its voxels have no data, and its shape there is a guess"));
    }
  }

  Placement m_placement;
  Size m_size;
  std::vector<Roi> m_rois;
  const Options& m_options;
  const LesionOptions& m_lesionOptions;
  /// A voxel's size in margins.
  Point m_step{};
  Box m_surveyed;
  Scene m_scene;
  LesionResult m_result;
};

} // namespace

LesionResult measureLesions(Volume observed, const Point& originMm, std::vector<Roi> rois, const Options& options,
                            const LesionOptions& lesionOptions, const Observer& observer) {
  validate(options);
  validate(lesionOptions);
  observed.grid.roundSpacing();
  std::stable_sort(rois.begin(), rois.end(), [](const Roi& a, const Roi& b) { return a.label < b.label; });
  LesionResult result;
  withThreads(options.threads, [&] {
    Survey survey(observed, originMm, std::move(rois), options, lesionOptions);
    observed = {};
    measureOnWorkers(survey.count(), std::bind_front(&Survey::measure, &survey), observer);
    result = std::move(survey).finish();
  });
  return result;
}

} // namespace internal
} // namespace proxmc
