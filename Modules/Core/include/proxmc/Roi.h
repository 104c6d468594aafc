#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "proxmc/Box.h"

namespace proxmc::internal {

/// A named region of an image. Several may overlap.
struct Roi {
  std::uint32_t label = 0;
  std::string name{};
  /// In rising order. Empty if the region lies outside the image.
  std::vector<std::size_t> voxels{};
};

/// The largest label. Up to here a float holds every whole number.
inline constexpr std::uint32_t mostLabel = (1U << 24U) - 1;

/// A label image as its runs of equal labels other than zero, which for a few lesions take next to no memory.
class LabelRuns {
public:
  struct Run {
    std::size_t first;
    std::uint32_t length;
    std::uint32_t label;
  };

  /// Takes the next voxels. Throws InputError unless they are whole numbers, and few enough different ones.
  void append(ConstValues values);
  [[nodiscard]] std::uint32_t at(std::size_t voxel) const;
  [[nodiscard]] const std::vector<Run>& runs() const { return m_runs; }

private:
  std::vector<Run> m_runs;
  std::set<std::uint32_t> m_labels;
  std::size_t m_voxels = 0;
};

/// A region for each value of a label image on any grid, in rising order. A voxel belongs to the label at its centre.
/// A label too small to hold any centre gets the voxels that it lies in. A source of two `dimensions` is taken to
/// lie in the target's plane. Throws InputError unless the labels are whole numbers.
std::vector<Roi> roisOfLabels(ConstValues labels, const Placement& source, unsigned dimensions,
                              const Placement& target);
std::vector<Roi> roisOfLabels(const LabelRuns& labels, const Placement& source, unsigned dimensions,
                              const Placement& target);

/// The source's value at the centre of each of the target's voxels, with `dimensions` as above.
Field resampleNearest(ConstValues values, const Placement& source, unsigned dimensions, const Placement& target,
                      float outside);

/// The voxels within a distance of a point, or else the one that it lies in. On a flat image they form a disc.
std::vector<std::size_t> voxelsOfBall(const Point& centreMm, double radiusMm, const Placement& target);

/// The voxel at a continuous index, or SIZE_MAX if that is outside. Only so many axes count.
std::size_t voxelAt(const Point& index, const Size& size, unsigned dimensions = 3);

} // namespace proxmc::internal
