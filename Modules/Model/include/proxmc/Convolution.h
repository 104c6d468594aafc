#pragma once

#include "proxmc/Acquisition.h"

namespace proxmc::internal {

/// The blur H and its adjoint, on images. It owns working space, so it serves one chain.
///
/// No transform of the image's size diagonalises a lopsided kernel under the mirror boundary. The image is then
/// extended by its reflections, convolved periodically, and cut back.
class Convolution {
public:
  Convolution(const Grid& grid, const Acquisition& acquisition);

  /// Input and output may be the same values.
  void apply(ConstValues image, Values result, const Finish& finish = leaveAsItIs);
  void adjoint(ConstValues image, Values result, const Finish& finish = leaveAsItIs);

  /// Makes it this filter of the image's own transform as well, at no cost. Returns false if the kernel is lopsided.
  bool absorb(ConstValues gain);

private:
  void filterExtended(float sign);
  template <class Visit>
  void forEachRow(const Size& size, const Visit& visit) const;

  Size m_size;
  Transform m_transform;
  Field m_real;
  /// These are empty unless the kernel is lopsided.
  Field m_imaginary;
  Field m_extended;
  Field m_filtered;
  /// Along each axis, the voxel that each extended one copies, and the extended ones that copy each voxel.
  std::array<std::vector<std::size_t>, 3> m_source;
  std::array<std::vector<std::vector<std::size_t>>, 3> m_copies;
};

} // namespace proxmc::internal
