#pragma once

#include <array>

#include "FourierPlan.h"
#include "proxmc/Boundary.h"

namespace proxmc::internal {

/// The tables for an orthonormal real transform along one axis: the DCT-II or the Hartley transform.
///
/// Two real lines go through one complex DFT as its real and imaginary parts. With V the DFT of one line, taken in
/// Makhoul's (1980) order for the DCT, outputs k and n − k are a 2×2 matrix times (Re V[k], Im V[k]).
struct AxisPlan {
  AxisPlan(std::size_t n, Boundary boundary);

  /// Where each value of a line is put before the DFT, and where each result is found after it.
  struct Route {
    std::vector<std::uint32_t> in;
    std::vector<std::uint32_t> out;
  };

  FourierPlan fourier;
  Route forward;
  Route inverse;
  /// Half of that matrix, by rows, for each k with 2k < n.
  std::vector<std::array<float, 4>> mixing;
  /// The factor for k = 0 and 2k = n, where V is real.
  float realScale;
};

/// Lines that are transformed together. Their number is not tied to the vector width or to the threads.
struct Panel {
  const float* source;
  float* target;
  std::size_t lines;
  /// From one value of a line to the next. If it is one, the lines follow each other; if not, they lie side by side.
  std::size_t stride;
};

/// The most lanes of any instruction set.
inline constexpr std::size_t mostLanes = 16;
/// Four cache lines of each row, which lets the prefetcher see a stream along a strided axis.
inline constexpr std::size_t panelLines = 64;

/// The floats of working space that transformPanel needs for so many lines.
std::size_t panelWorkSize(const AxisPlan& plan, std::size_t lines);

void transformPanel(const AxisPlan& plan, bool inverse, const Panel& panel, float* work);

} // namespace proxmc::internal
