#include "proxmc/Atlas.h"

#include <map>

#include "proxmc/Error.h"
#include "proxmc/GradedMap.h"
#include "proxmc/Interpolation.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Tissue maps that were stored as bytes, or interpolated, pass their limits by about this much.
constexpr float fractionTolerance = 0.05F;
/// Voxels that differ more in size have a wrong unit.
constexpr double widestRatio = 50;

/// Shares each voxel of a source among the target's nearest ones, by linear weights. That keeps its centre of mass.
class Spreader {
public:
  Spreader(const Placement& source, unsigned dimensions, const Placement& target)
      : m_size(target.grid.size), m_origin(indexAt(target, source.originMm)), m_totals(target.grid.voxels()) {
    const auto& spacing = target.grid.spacingMm;
    const double coarsest = *std::max_element(spacing.begin(), spacing.begin() + dimensions);
    Size padding{};
    for (std::size_t axis = 0; axis < dimensions; ++axis) {
      Size next{};
      next[axis] = 1;
      m_steps[axis] = difference(indexAt(target, positionOf(source, next)), m_origin);
      m_steps[axis][2] *= dimensions == 3 ? 1 : 0;
      const double ratio = coarsest / source.grid.spacingMm[axis];
      if (ratio > widestRatio || norm(m_steps[axis]) > widestRatio) {
        throw InputError("roi", text("its voxels are ", joined(source.grid.spacingMm, " x ", dimensions),
                                     " mm and the image's ", joined(spacing, " x ", dimensions), "; check the units"));
      }
      m_parts[axis] = static_cast<std::size_t>(std::max(std::ceil(norm(m_steps[axis]) - 0.01), 1.0));
      padding[axis] = static_cast<std::size_t>(std::ceil(2 * std::sqrt(3.0) * ratio));
    }
    m_origin[2] *= dimensions == 3 ? 1 : 0;
    addUpWeights(source.grid.size, padding);
  }

  /// `forEach(visit)` calls `visit(index, fraction)` for each voxel of the region.
  template <class ForEach>
  [[nodiscard]] AtlasRegion region(std::uint32_t label, const ForEach& forEach) const {
    AtlasRegion result{label};
    Box& box = result.fractions.box;
    double whole = 0;
    double inside = 0;
    forEach([&](const Size& index, float fraction) {
      whole += fraction * static_cast<double>(voxelCount(m_parts));
      forEachPoint(pointOf(index), [&](const Point& at) {
        inside += fraction;
        forEachLinearWeight(at, m_size,
                            [&](std::size_t /*voxel*/, const Size& corner, double /*weight*/) { box.include(corner); });
      });
    });
    result.shareInScan = whole > 0 ? inside / whole : 0;
    Field& values = result.fractions.values = Field(box.voxels());
    forEach([&](const Size& index, float fraction) {
      forEachPoint(pointOf(index), [&](const Point& at) {
        forEachLinearWeight(at, m_size, [&](std::size_t voxel, const Size& corner, double weight) {
          values[box.offsetOf(corner)] += fraction * static_cast<float>(weight) / m_totals[voxel];
        });
      });
    });
    return result;
  }

  [[nodiscard]] const Point& spread() const { return m_spread; }

private:
  /// Calls `visit` with the target's continuous index of each part of a source voxel that lies in the target.
  template <class Visit>
  void forEachPoint(const Point& index, const Visit& visit) const {
    forEachVoxel(m_parts, [&](std::size_t /*part*/, const Size& part) {
      Point at = m_origin;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        const double within = (static_cast<double>(part[axis]) + 0.5) / static_cast<double>(m_parts[axis]) - 0.5;
        at = difference(at, scaled(m_steps[axis], -index[axis] - within));
      }
      if (voxelAt(at, m_size) != SIZE_MAX) {
        visit(at);
      }
    });
  }

  /// Over the source's lattice and some way beyond it, so that fractions are right at its faces too.
  void addUpWeights(const Size& size, const Size& padding) {
    double points = 0;
    const Size padded{size[0] + 2 * padding[0], size[1] + 2 * padding[1], size[2] + 2 * padding[2]};
    forEachVoxel(padded, [&](std::size_t /*voxel*/, const Size& index) {
      forEachPoint(difference(pointOf(index), pointOf(padding)), [&](const Point& at) {
        ++points;
        for (std::size_t axis = 0; axis < 3; ++axis) {
          const double rest = at[axis] - std::floor(at[axis]);
          m_spread[axis] += m_size[axis] > 1 ? rest * (1 - rest) : 0;
        }
        forEachLinearWeight(at, m_size, [&](std::size_t own, const Size& /*corner*/, double weight) {
          m_totals[own] += static_cast<float>(weight);
        });
      });
    });
    m_spread = scaled(m_spread, 1 / std::max(points, 1.0));
  }

  Size m_size;
  Point m_origin;
  std::array<Point, 3> m_steps{};
  /// A voxel that is larger than the target's is cut up.
  Size m_parts{1, 1, 1};
  Field m_totals;
  Point m_spread{};
};

/// Scales down what passes one by rounding, and refuses more.
Atlas checked(Atlas atlas, const Size& size) {
  const Box whole{{}, size};
  Field sum(whole.voxels());
  for (const AtlasRegion& region : atlas.regions) {
    addTo(whole, sum, 1, region.fractions);
  }
  const auto most = std::ranges::max_element(sum);
  if (atlas.regions.empty() || *most == 0) {
    throw InputError("roi", atlas.regions.empty() ? "it has no region; every voxel is 0"
                                                  : "all its regions lie outside the image; register it to the image");
  }
  if (*most > 1 + fractionTolerance) {
    throw InputError("roi", text("its regions overlap: they fill the image's voxel ",
                                 indexText(static_cast<std::size_t>(most - sum.begin()), size), ' ', rounded(*most),
                                 " times; give each place to one region, or fractions that add up to at most 1"));
  }
  for (AtlasRegion& region : atlas.regions) {
    float* fraction = region.fractions.values.data();
    forEachVoxel(region.fractions.box, size,
                 [&](std::size_t voxel, const Size& /*index*/) { *fraction++ /= std::max(sum[voxel], 1.0F); });
  }
  return atlas;
}

bool isFraction(float value) {
  return !(value < -fractionTolerance || value > 1 + fractionTolerance);
}

} // namespace

Atlas atlasOfFractions(const std::function<void(const TakeVolume&)>& forEach, const Placement& source,
                       unsigned dimensions, const Placement& target) {
  const Spreader spreader(source, dimensions, target);
  Atlas atlas{{}, spreader.spread()};
  forEach([&](ConstValues values) {
    const std::size_t n = atlas.regions.size();
    if (const auto wrong = std::find_if_not(values.begin(), values.end(), isFraction); wrong != values.end()) {
      throw InputError("roi", text("each of its volumes must hold one region's fractions, from 0 to 1, but volume ",
                                   n + 1, " has the value ", *wrong, "; scale them, or give one label image"));
    }
    atlas.regions.push_back(spreader.region(static_cast<std::uint32_t>(n + 1), [&](const auto& visit) {
      forEachVoxel(source.grid.size, [&](std::size_t voxel, const Size& index) {
        if (values[voxel] > 0) {
          visit(index, values[voxel]);
        }
      });
    }));
  });
  return checked(std::move(atlas), target.grid.size);
}

Atlas atlasOfImage(ConstValues values, const Placement& source, unsigned dimensions, const Placement& target) {
  if (std::ranges::all_of(values, isFraction) && std::ranges::any_of(values, [](float value) { return value > 0; })) {
    return atlasOfFractions([&](const TakeVolume& take) { take(values); }, source, dimensions, target);
  }
  LabelRuns labels;
  labels.append(values);
  refuseGradedMap(labels, source.grid.size);
  std::map<std::uint32_t, std::vector<LabelRuns::Run>> runs;
  for (const LabelRuns::Run& run : labels.runs()) {
    runs[run.label].push_back(run);
  }
  const Spreader spreader(source, dimensions, target);
  Atlas atlas{{}, spreader.spread()};
  for (const auto& own : runs) {
    atlas.regions.push_back(spreader.region(own.first, [&](const auto& visit) {
      for (const LabelRuns::Run& run : own.second) {
        for (std::size_t voxel = run.first; voxel < run.first + run.length; ++voxel) {
          visit(indexOf(voxel, source.grid.size), 1);
        }
      }
    }));
  }
  return checked(std::move(atlas), target.grid.size);
}

Atlas atlasOfRois(const std::vector<Roi>& rois, const Size& size) {
  const Placement own{{size}};
  const Spreader spreader(own, 3, own);
  Atlas atlas;
  for (const Roi& roi : rois) {
    atlas.regions.push_back(spreader.region(roi.label, [&](const auto& visit) {
      for (const std::size_t voxel : roi.voxels) {
        visit(indexOf(voxel, size), 1);
      }
    }));
    atlas.regions.back().name = roi.name;
  }
  return checked(std::move(atlas), size);
}

} // namespace proxmc::internal
