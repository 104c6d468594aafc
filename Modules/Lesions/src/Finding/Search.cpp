#include "Finding/Search.h"

#include "Finding/Attachments.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Morphology.h"

namespace proxmc::internal {

namespace {

constexpr int mostRounds = 4;
/// In FWHMs. Beyond it, a structure's blur has fallen to 0.2% of its contrast.
constexpr double blurReach = 1.25;
/// The region's middle is what lies deeper in it than this share of its depth.
constexpr double middleDepth = 0.6;
/// A hot structure is taken without a look at others if its mean depth is this share of that.
constexpr double centralDepth = 0.3;
/// A structure passes through if its cut at the box's faces is this share of its volume to the power (d − 1)/d. A rod
/// has 1, and a ball that just sticks out 0.3.
constexpr double passingCut = 0.5;
/// With no edge on more of its border than this, a lesion cannot be told from what it merges with.
constexpr double mostMerged = 0.5;
/// Among counts, cutting at a neck must leave this share of the outline.
constexpr double leastKept = 0.75;
/// In SDs of the blur. The posterior mean is too grainy to outline as it is.
constexpr double outlineSmoothing = 0.7;

class Search {
public:
  Search(const Scene& scene, const Optics& optics, const Site& site, const LesionOptions& options,
         FunctionRef<ConstValues()> mean)
      : m_scene(scene),
        m_optics(optics),
        m_site(site),
        m_options(options),
        m_mean(mean),
        m_grid(scene.observed.grid),
        m_depth(distanceTo(either(complementOf(site.roi), facesOf(m_grid.size)), m_grid.size, m_grid.spacingMm)),
        m_missing(either(Mask(m_grid.voxels()), scene.missing)),
        m_exclusions{Mask(m_grid.voxels()), Mask(m_grid.voxels()), m_missing} {
    m_deepest = m_depth[highestUnder(m_depth, site.roi)];
    m_middle =
        maskWhere(m_depth.size(), [&](std::size_t i) { return site.roi[i] && m_depth[i] >= middleDepth * m_deepest; });
    for (const Polarity polarity : {Polarity::Hot, Polarity::Cold}) {
      m_signs.insert(m_signs.end(), options.polarity.value_or(polarity) == polarity ? 1 : 0,
                     polarity == Polarity::Hot ? 1.0F : -1.0F);
    }
  }

  Finding run() && {
    if (m_options.range) {
      excludeOutOfRange(*m_options.range);
    }
    for (int round = 0; round < mostRounds && !m_settled; ++round) {
      const std::vector<Detection> found = detect(m_scene, m_optics, m_site, m_exclusions, m_signs);
      const Exclusions exclusions = m_exclusions;
      for (const Detection& own : found) {
        if (!m_settled) {
          weigh(outlineOf(m_scene, m_optics, m_site, exclusions, own, smoothMean()));
        }
      }
      m_settled = m_settled || found.empty();
    }
    if (!m_finding.parts && m_space) {
      lookForBulge(*m_space);
    }
    if (!m_finding.parts && m_merged) {
      m_finding.parts = std::move(m_merged);
      m_finding.merges = true;
    }
    if (m_finding.parts) {
      findClutter(m_scene, m_optics, m_site, *m_finding.parts);
    }
    return std::move(m_finding);
  }

private:
  const Field& smoothMean() {
    if (m_smoothMean.empty()) {
      m_smoothMean.resize(m_grid.voxels());
      gaussianFilter(m_grid, scaled(m_optics.sdMm, outlineSmoothing)).apply(m_mean(), m_smoothMean);
    }
    return m_smoothMean;
  }

  void exclude(const Mask& tissue) {
    m_exclusions.foreign = either(m_exclusions.foreign, tissue);
    m_exclusions.nearForeign = dilated(m_exclusions.foreign, m_grid.size, m_optics.stepInWidths(), blurReach);
    m_exclusions.notBackground = either(m_exclusions.nearForeign, m_missing);
  }

  /// The background may lie out of the range, as a lung does. The lesion then differs from it toward the range.
  void excludeOutOfRange(const std::vector<double>& range) {
    const Field smooth = gaussianFilter(m_grid, m_optics.sdMm)(m_scene.observed.values);
    const Mask around = complementOf(m_site.roi);
    const double background = percentileUnder(smooth, countOf(around) > 0 ? around : m_site.roi, 0.5);
    const bool below = background < range[0];
    const bool above = background > range[1];
    const Mask outside = maskWhere(smooth.size(), [&](std::size_t i) {
      return (!below && smooth[i] < range[0]) || (!above && smooth[i] > range[1]);
    });
    exclude(outside);
    if (const Mask inRoi = both(outside, m_site.roi); countOf(inRoi) > 0) {
      noteAbsence(Absence::OutOfRange, percentileUnder(smooth, inRoi, 0.5));
      m_space = both(outside, maskWhere(smooth.size(), [&](std::size_t i) {
                       return (smooth[i] < range[0]) == (m_finding.otherLevel < range[0]);
                     }));
    }
  }

  void noteAbsence(Absence absence, double level) {
    if (absence > m_finding.absence) {
      m_finding.absence = absence;
      m_finding.otherLevel = level;
    }
  }

  [[nodiscard]] static double levelOf(const Surroundings& parts) {
    return percentileUnder(parts.plane, parts.lesion, 0.5) + parts.sign * parts.core;
  }

  [[nodiscard]] bool isInRange(const Surroundings& parts) const {
    return !m_options.range ||
           (levelOf(parts) >= m_options.range->front() && levelOf(parts) <= m_options.range->back());
  }

  /// The outline, with all that is joined to it above a height anywhere in the box.
  [[nodiscard]] Mask bodyOf(const Surroundings& parts, double height) const {
    const Mask high = maskWhere(m_depth.size(), [&](std::size_t i) {
      return parts.lesion[i] || (!m_site.territory[i] && parts.height[i] > height && !m_site.others[i]);
    });
    return connectedTo(voxelsIn(parts.lesion), high, m_grid.size);
  }

  [[nodiscard]] bool passesThrough(const Mask& body) const {
    const Mask cut = without(both(body, facesOf(m_grid.size)), m_site.territory);
    return static_cast<double>(countOf(cut)) >
           passingCut * std::pow(static_cast<double>(countOf(body)), 1 - 1.0 / m_optics.dimension);
  }

  [[nodiscard]] bool fillsMiddle(const Mask& mask) const { return shareIn(m_middle, mask) >= 0.5; }

  /// Makes the outline end where vessels or a wall begin, if they can be told from it.
  bool detach(Surroundings& parts) const {
    const Mask body = bodyOf(parts, parts.floor);
    const Mask solid = either(body, cavitiesOf(body, m_grid.size));
    const Mask own = either(m_site.territory, m_site.others);
    const bool walled = passesThrough(body);
    std::optional<Mask> lesion = withoutBranches(walled ? withoutWall(solid, m_grid) : solid, m_grid, m_site.roi, own);
    if (!lesion || shareIn(*lesion, m_site.roi) < 0.5 || (walled && shareIn(m_middle, *lesion) < 0.2)) {
      return false;
    }
    // A necrotic tumour's rim is all necks.
    if (m_scene.scanner.isEmission() && shareIn(both(parts.lesion, m_site.roi), *lesion) < leastKept) {
      return false;
    }
    parts.attached = without(body, *lesion);
    parts.lesion = both(parts.lesion, *lesion);
    return countOf(parts.lesion) > 0;
  }

  /// The share of the outline's border that lies at the territory's end.
  [[nodiscard]] double mergedShare(const Mask& lesion) const {
    SumPair faces{};
    for (const std::size_t voxel : voxelsIn(lesion)) {
      forEachNeighbour(voxel, m_grid.size, [&](std::size_t next) {
        addTo(faces, {m_site.territory[next] ? 0.0 : 1, lesion[next] ? 0.0 : 1});
      });
    }
    return faces[1] > 0 ? faces[0] / faces[1] : 1;
  }

  void weigh(Surroundings parts) {
    if (!(parts.core > 0)) {
      m_settled = true;
      return;
    }
    const Mask body = bodyOf(parts, std::max(parts.floor, parts.core / 2));
    const bool contained = countOf(without(bodyOf(parts, parts.floor), m_site.territory)) == 0;
    if (!isInRange(parts)) {
      noteAbsence(Absence::OutOfRange, levelOf(parts));
      exclude(body);
    } else if (contained || detach(parts) || !passesThrough(body)) {
      accept(std::move(parts));
    } else if (fillsMiddle(body)) {
      // The background was some other tissue than the one that the region lies in.
      noteAbsence(Absence::NoEdge, levelOf(parts));
      exclude(maskWhere(body.size(), [&](std::size_t i) { return parts.height[i] < parts.core / 2; }));
      if (mergedShare(parts.lesion) < mostMerged && !m_merged) {
        m_merged = std::move(parts);
      }
    } else {
      noteAbsence(Absence::OnlyPassing, levelOf(parts));
      exclude(body);
      m_space = m_space ? m_space : body;
    }
  }

  /// In CT or MR the contrast counts only by its root, so that a speck of calcium does not win against a tumour.
  void accept(Surroundings parts) {
    // Where counts are imaged, a tumour is what is hot, and its signal counts in full.
    const bool counts = m_scene.scanner.isEmission() && parts.sign > 0;
    double score = 0;
    SumPair depths{};
    for (const std::size_t voxel : voxelsIn(parts.lesion)) {
      const double height = std::max(parts.height[voxel], 0.0F);
      score += (m_depth[voxel] + 1e-3) *
               (counts ? height / std::sqrt(m_scene.noise.level.value_or(parts.core)) : std::sqrt(height));
      addTo(depths, {m_depth[voxel], 1});
    }
    m_settled = fillsMiddle(either(parts.lesion, cavitiesOf(parts.lesion, m_grid.size))) ||
                (counts && depths[0] / depths[1] > centralDepth * m_deepest);
    if (!m_settled) {
      exclude(parts.lesion);
    }
    if (score > m_bestScore) {
      m_bestScore = score;
      m_finding.parts = std::move(parts);
    }
  }

  /// If a wall fills most of the box, the space beside it passes for a structure. The lesion may bulge into that.
  void lookForBulge(const Mask& space) {
    const Mask none(space.size());
    const Exclusions exclusions{none, none, dilated(complementOf(space), m_grid.size, m_optics.stepInWidths(), 1)};
    for (const Detection& own : detect(m_scene, m_optics, m_site, exclusions, m_signs)) {
      Surroundings parts = outlineOf(m_scene, m_optics, m_site, exclusions, own, smoothMean());
      if (parts.core > 0 && passesThrough(bodyOf(parts, parts.floor)) && detach(parts) && isInRange(parts)) {
        accept(std::move(parts));
      }
    }
  }

  const Scene& m_scene;
  const Optics& m_optics;
  const Site& m_site;
  const LesionOptions& m_options;
  FunctionRef<ConstValues()> m_mean;
  const Grid& m_grid;
  /// Within the region, in mm.
  Field m_depth;
  float m_deepest = 0;
  Mask m_middle;
  Mask m_missing;
  std::vector<float> m_signs;
  Field m_smoothMean;
  Exclusions m_exclusions;

  Finding m_finding;
  double m_bestScore = -1;
  bool m_settled = false;
  /// The first structure that only passed through, and the first that had an edge on most sides but merged on others.
  std::optional<Mask> m_space;
  std::optional<Surroundings> m_merged;
};

} // namespace

Finding findLesion(const Scene& scene, const Optics& optics, const Site& site, const LesionOptions& options,
                   FunctionRef<ConstValues()> mean) {
  return Search(scene, optics, site, options, mean).run();
}

} // namespace proxmc::internal
