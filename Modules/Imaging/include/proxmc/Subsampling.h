#pragma once

#include "proxmc/Blur.h"

namespace proxmc::internal {

/// What a scanner's voxels see of an object on a grid that divides them. Both grids have the mirror boundary.
///
/// It takes the fine object's spectrum to that of a coarse image. Under the scan's blur, that image has the values at
/// the voxels' centres which the object has under its own. So detail that is finer than the voxels is aliased as in a
/// scan.
class Subsampling {
public:
  Subsampling(const Grid& fine, const Blur& ofObject, const Grid& coarse, const Blur& ofScan);

  [[nodiscard]] Field operator()(ConstValues fineSpectrum) const;

private:
  /// A row of the fine spectrum that adds to a row of the coarse one.
  struct Row {
    std::size_t from;
    std::size_t to;
    /// Of each coefficient, up to twice the coarse row's length.
    Field weights;
  };

  Size m_coarse;
  std::vector<Row> m_rows;
};

} // namespace proxmc::internal
