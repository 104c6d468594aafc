#pragma once

#include "proxmc/Segment.h"

namespace proxmc::internal {

/// A closed polygon, as continuous indices along x and y.
using Outline = std::vector<std::array<double, 2>>;

/// The outlines of a segment in one slice of its image, by marching squares. A hole is a keyhole in the outline around
/// it (PS3.3 C.8.8.6.3). So no two overlap, and they enclose the centres of exactly the segment's voxels.
std::vector<Outline> outlinesOf(const Segment& segment, std::size_t slice);

} // namespace proxmc::internal
