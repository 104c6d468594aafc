#pragma once

#include "proxmc/Penalty.h"

namespace proxmc::internal {

/// What is taken from a whole guide.
struct GuideScales {
  float centre = 0;
  /// From the centre to the farthest value. Zero until they are known.
  float reach = 0;
  /// The derivative that is half an edge, of the guide and of its square.
  std::array<double, 2> faint{};
};

/// The operator P, which takes from each voxel's derivatives most of what lies along those of a guide.
///
/// Along the guide's alone, this is directional total variation (Ehrhardt and Betcke 2016). Where K has enough
/// components, those of the guide's square are taken too. The image may then follow the guide by any parabola, as it
/// must where grey matter lies between fluid and white matter in the MR, and is brighter than both in the PET.
class Guidance {
public:
  /// The guide is NaN where it does not reach. Its typical edge is taken within `tissue`, unless that is empty.
  Guidance(const Prior& prior, double detailMm, const Volume& guide, const Mask& tissue, const GuideScales& known = {});

  [[nodiscard]] const GuideScales& scales() const { return m_scales; }

  /// field ← P field, on the calling thread, for at most `blockSize` voxels.
  void project(Values field, std::size_t begin, std::size_t end) const;

private:
  std::size_t m_voxels;
  GuideScales m_scales;
  /// P = I − Σ d dᵀ. At each voxel, these fields are at right angles to each other.
  std::vector<Field> m_directions;
};

/// Makes ‖PKu‖ of a prior's first penalty, whose φ must be the norm at each voxel.
std::unique_ptr<Penalty> guided(std::unique_ptr<Penalty> plain, const Prior& prior, const PenaltyDomain& domain,
                                std::shared_ptr<const Guidance> guidance);

} // namespace proxmc::internal
