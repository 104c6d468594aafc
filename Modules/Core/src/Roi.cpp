#include "proxmc/Roi.h"

#include <map>

#include "proxmc/Error.h"
#include "proxmc/GradedMap.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// An image with more values than this is a scan, not a label image.
constexpr std::size_t mostLabels = 5000;

/// A scale factor in a file's header can leave a label this far from whole.
constexpr float labelTolerance = 0.01F;

std::uint32_t labelOf(float value) {
  const float whole = std::isnan(value) ? 0 : std::round(value);
  if (std::abs(value - whole) > labelTolerance || whole < 0 || whole > mostLabel) {
    throw InputError("roi", text("labels must be whole numbers from 0 to ", mostLabel, ", but one is ", value,
                                 "; give a label image, resampled by nearest neighbour if at all"));
  }
  return static_cast<std::uint32_t>(whole);
}

/// The target's voxels that a box of the source may reach.
Box reachOf(const Box& box, const Placement& source, const Placement& target) {
  Point low{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  Point high = scaled(low, -1);
  forEachVoxel({2, 2, 2}, [&](std::size_t /*corner*/, const Size& side) {
    Point position = positionOf(source, box.first);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double steps = static_cast<double>(side[axis] * box.size[axis]) - 0.5;
      position = difference(position, scaled(source.grid.direction[axis], -steps * source.grid.spacingMm[axis]));
    }
    const Point index = indexAt(target, position);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      low[axis] = std::min(low[axis], index[axis] - 1);
      high[axis] = std::max(high[axis], index[axis] + 1);
    }
  });
  return boxBetween(low, high, target.grid.size);
}

} // namespace

std::size_t voxelAt(const Point& index, const Size& size, unsigned dimensions) {
  std::size_t voxel = 0;
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    const double nearest = std::floor(index[axis] + 0.5);
    if (!(nearest >= 0 && nearest < static_cast<double>(size[axis]))) {
      return SIZE_MAX;
    }
    voxel += static_cast<std::size_t>(nearest) * strides(size)[axis];
  }
  return voxel;
}

void LabelRuns::append(ConstValues values) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::uint32_t label = values[i] == 0 ? 0 : labelOf(values[i]);
    if (label == 0) {
      continue;
    }
    if (!m_runs.empty() && m_runs.back().label == label && m_runs.back().first + m_runs.back().length == m_voxels + i) {
      ++m_runs.back().length;
    } else if (m_labels.insert(label); m_labels.size() <= mostLabels) {
      m_runs.push_back({m_voxels + i, 1, label});
    } else {
      throw InputError("roi", text("it has more different values than the limit of ", mostLabels,
                                   " labels, like a scan; give a label image"));
    }
  }
  m_voxels += values.size();
}

std::uint32_t LabelRuns::at(std::size_t voxel) const {
  const auto after =
      std::partition_point(m_runs.begin(), m_runs.end(), [&](const Run& run) { return run.first <= voxel; });
  return after != m_runs.begin() && voxel < after[-1].first + after[-1].length ? after[-1].label : 0;
}

std::vector<Roi> roisOfLabels(ConstValues labels, const Placement& source, unsigned dimensions,
                              const Placement& target) {
  LabelRuns runs;
  runs.append(labels);
  return roisOfLabels(runs, source, dimensions, target);
}

std::vector<Roi> roisOfLabels(const LabelRuns& labels, const Placement& source, unsigned dimensions,
                              const Placement& target) {
  const Size& size = source.grid.size;
  refuseGradedMap(labels, size);
  std::map<std::uint32_t, Box> boxes;
  for (const LabelRuns::Run& run : labels.runs()) {
    Box& box = boxes[run.label];
    for (std::size_t voxel = run.first; voxel < run.first + run.length; ++voxel) {
      box.include(indexOf(voxel, size));
    }
  }

  std::vector<Roi> rois;
  for (const auto& entry : boxes) {
    Roi& roi = rois.emplace_back(Roi{entry.first});
    const Box reach = dimensions < 3 ? Box{{}, target.grid.size} : reachOf(entry.second, source, target);
    forEachVoxel(reach, target.grid.size, [&](std::size_t voxel, const Size& index) {
      const std::size_t there = voxelAt(indexAt(source, positionOf(target, index)), size, dimensions);
      if (there != SIZE_MAX && labels.at(there) == roi.label) {
        roi.voxels.push_back(voxel);
      }
    });
    if (roi.voxels.empty()) {
      forEachVoxel(entry.second, size, [&](std::size_t voxel, const Size& index) {
        const std::size_t there = voxelAt(indexAt(target, positionOf(source, index)), target.grid.size, dimensions);
        if (there != SIZE_MAX && labels.at(voxel) == roi.label) {
          roi.voxels.push_back(there);
        }
      });
      std::ranges::sort(roi.voxels);
      roi.voxels.erase(std::unique(roi.voxels.begin(), roi.voxels.end()), roi.voxels.end());
    }
  }
  return rois;
}

Field resampleNearest(ConstValues values, const Placement& source, unsigned dimensions, const Placement& target,
                      float outside) {
  Field result(target.grid.voxels());
  forEachVoxel(target.grid.size, [&](std::size_t voxel, const Size& index) {
    const std::size_t there = voxelAt(indexAt(source, positionOf(target, index)), source.grid.size, dimensions);
    result[voxel] = there != SIZE_MAX ? values[there] : outside;
  });
  return result;
}

std::vector<std::size_t> voxelsOfBall(const Point& centreMm, double radiusMm, const Placement& target) {
  const Grid& grid = target.grid;
  Point centre = indexAt(target, centreMm);
  Point reach{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    centre[axis] = grid.size[axis] > 1 ? centre[axis] : 0;
    reach[axis] = radiusMm / grid.spacingMm[axis];
  }
  std::vector<std::size_t> voxels;
  const Box box = boxBetween(difference(centre, reach), difference(centre, scaled(reach, -1)), grid.size);
  forEachVoxel(box, grid.size, [&](std::size_t voxel, const Size& index) {
    if (const Point offset = quotient(difference(pointOf(index), centre), reach); dot(offset, offset) <= 1) {
      voxels.push_back(voxel);
    }
  });
  if (const std::size_t own = voxelAt(centre, grid.size); voxels.empty() && own != SIZE_MAX) {
    voxels.push_back(own);
  }
  return voxels;
}

} // namespace proxmc::internal
