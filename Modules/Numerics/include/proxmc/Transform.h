#pragma once

#include <memory>
#include <vector>

#include "proxmc/Boundary.h"
#include "proxmc/Grid.h"
#include "proxmc/Parallel.h"

namespace proxmc::internal {

struct AxisPlan;
enum class Direction : bool;

/// Changes each part of a result once, from any thread, while it is in the cache: its first voxel, and its values.
using Finish = FunctionRef<void(std::size_t, Values)>;
inline constexpr auto leaveAsItIs = [](std::size_t /*first*/, Values /*part*/) {};

inline void finishInParts(Values image, const Finish& finish) {
  forEachBlock(image.size(), blockSize,
               [&](std::size_t begin, std::size_t end) { finish(begin, image.subspan(begin, end - begin)); });
}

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
  void inverse(ConstValues spectrum, Values image, const Finish& finish = leaveAsItIs);
  /// The inverse of a separable transform, in place, of a spectrum that is zero outside its lowest `corner`.
  void inverseOfCorner(Values values, const Size& corner);
  /// Multiplies the image's spectrum by `gain`, in one trip through memory less than the three steps would take.
  /// Returns the inner product of the image and the result, before it is finished.
  double filter(ConstValues image, ConstValues gain, Values result, const Finish& finish = leaveAsItIs);

  /// Radians per voxel, in (−π, π], of coefficient `k` along an axis.
  [[nodiscard]] double frequency(std::size_t axis, std::size_t k) const;

  [[nodiscard]] const Size& size() const { return m_size; }
  [[nodiscard]] Boundary boundary() const { return m_boundary; }
  /// Whether it is a product of one transform along each axis.
  [[nodiscard]] bool isSeparable() const { return m_boundary == Boundary::Mirror || m_symmetry == Symmetry::EachAxis; }

private:
  struct Panels;

  /// Along the axes before the last long one. The first returns where the values then are.
  const float* forwardBeforeLast(const float* source, float* target);
  void inverseBeforeLast(Values image, const Finish& finish);
  /// The rows and slices beyond `filled` must be zero.
  void transformSlices(Direction direction, const float* source, float* target, const Size& filled,
                       const Finish& finish);
  void transformAxis(std::size_t axis, Direction direction, const float* source, float* target);
  double filterLastAxis(const float* source, const float* gain, float* target);
  [[nodiscard]] bool fusesSlices() const;
  void joinQuadrants(Values spectrum) const;

  Size m_size;
  Boundary m_boundary;
  Symmetry m_symmetry;
  std::array<std::shared_ptr<const AxisPlan>, 3> m_plans;
  std::size_t m_lastAxis = 0;
  /// For each worker.
  std::vector<Field> m_work;
  std::vector<SumPair> m_panelSums;
};

} // namespace proxmc::internal
