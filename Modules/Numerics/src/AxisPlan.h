#pragma once

#include <array>

#include "FourierPlan.h"
#include "Lookahead.h"
#include "proxmc/Boundary.h"

namespace proxmc::internal {

/// The most lanes of any instruction set.
inline constexpr std::size_t mostLanes = 16;

/// The tables for an orthonormal real transform along one axis: the DCT-II or the Hartley transform.
///
/// Each vector lane takes two real lines, as the real and imaginary parts of one complex DFT. With V the DFT of one
/// line, taken in Makhoul's (1980) order for the DCT, outputs k and n − k are a 2×2 matrix times (Re V[k], Im V[k]).
struct AxisPlan {
  AxisPlan(std::size_t n, Boundary boundary);

  /// The floats of working space that the functions below need.
  [[nodiscard]] std::size_t workSize() const { return 2 * mostLanes * (workSlots + length); }

  std::size_t length;
  FourierPlan forward;
  FourierPlan inverse;
  std::size_t workSlots;
  /// Half of that matrix, by rows, for each k with 2k < n.
  std::vector<std::array<float, 4>> mixing;
  /// The factor for k = 0 and 2k = n, where V is real.
  float realScale;
};

/// A matrix whose rows begin `stride` floats apart.
template <class Float>
struct Rows {
  Float* first;
  std::size_t stride;
};

enum class Direction : bool { Forward, Inverse };

/// What one thread works with.
struct AxisWork {
  float* space;
  Lookahead ahead{};
};

/// Transforms each of so many columns. The source may be the target.
void transformColumns(const AxisPlan& plan, Direction direction, Rows<const float> source, Rows<float> target,
                      std::size_t columns, AxisWork& work);

/// Transforms each of so many rows, which follow each other without gaps. The source may be the target.
void transformRows(const AxisPlan& plan, Direction direction, const float* source, float* target, std::size_t rows,
                   AxisWork& work);

/// Multiplies each value by its gain, and returns the sum of the old values times the new.
double weighRows(Rows<float> values, Rows<const float> gains, std::size_t rows, std::size_t columns);

} // namespace proxmc::internal
