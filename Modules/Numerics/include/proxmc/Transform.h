#pragma once

#include <memory>
#include <vector>

#include "proxmc/Boundary.h"
#include "proxmc/Grid.h"

namespace proxmc::internal {

struct AxisPlan;

/// Which spectra a transform must make diagonal.
enum class Symmetry {
  EachAxis, ///< Those that are even along each axis.
  Origin,   ///< Under the periodic boundary, also those that are only even through the origin. Costs one more pass.
};

/// Whether a length has only small prime factors, which transform fastest.
bool isQuickLength(std::size_t n);

/// The real orthonormal transform that diagonalises a blur: the DCT-II for the mirror boundary, and the Hartley
/// transform for the periodic one. O(n log n) for every size. It owns its working space, so it serves one chain.
class Transform {
public:
  Transform(const Size& size, Boundary boundary, Symmetry symmetry = Symmetry::EachAxis);

  /// Input and output may be the same values.
  void forward(ConstValues image, Values spectrum);
  void inverse(ConstValues spectrum, Values image);

  /// Radians per voxel, in (−π, π], of coefficient `k` along an axis.
  [[nodiscard]] double frequency(std::size_t axis, std::size_t k) const;

  [[nodiscard]] const Size& size() const { return m_size; }
  [[nodiscard]] Boundary boundary() const { return m_boundary; }
  /// Whether it is a product of one transform along each axis.
  [[nodiscard]] bool isSeparable() const { return m_boundary == Boundary::Mirror || m_symmetry == Symmetry::EachAxis; }

private:
  void apply(bool inverse, ConstValues source, Values target);
  void transformSlices(bool inverse, const float* source, float* target);
  void transformAxis(std::size_t axis, bool inverse, const float* source, float* target);
  void joinQuadrants(Values spectrum) const;

  Size m_size;
  Boundary m_boundary;
  Symmetry m_symmetry;
  std::array<std::shared_ptr<const AxisPlan>, 3> m_plans;
  std::vector<Field> m_work;
};

} // namespace proxmc::internal
