#include <utility>

#include "proxmc/LesionFolder.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

struct Layer {
  LesionImage::Kind kind;
  Field LesionContours::*depth;
  const char* name;
  const char* meaning;
  /// As in the report.
  std::array<std::uint8_t, 3> colour;
};

constexpr std::array<Layer, 3> layers{
    {{LesionImage::Estimate, &LesionContours::estimate, "estimate", "The best contour", {0xFF, 0xB0, 0x00}},
     {LesionImage::Inner, &LesionContours::inner, "inner", "The lesion holds all of this", {0xFF, 0x4F, 0x7B}},
     {LesionImage::Outer, &LesionContours::outer, "outer", "The lesion lies within this", {0x35, 0xC3, 0xFF}}}};

/// The status comes before the user's name for it, which a viewer may cut short.
Segment namedSegment(const Lesion& lesion, const Layer& layer, double level) {
  const std::string percent = text(rounded(100 * level), '%');
  const bool bounds = layer.kind != LesionImage::Estimate;
  const auto plain = [](const std::string& words) { return replaced(cleanName(words), "\\", "/"); };
  return {plain(text("Lesion ", lesion.label, ' ', layer.name, bounds ? ' ' + percent : "",
                     lesion.status == LesionStatus::Ok ? "" : text(" (", nameOf(lesion.status), ')'),
                     lesion.name.empty() ? "" : ": ", lesion.name)),
          plain(text(layer.meaning, bounds ? ", with a probability of " + percent : "", ". For research use.",
                     lesion.reason.empty() ? "" : text(" Status ", nameOf(lesion.status), ": ", lesion.reason))),
          layer.colour, 0, lesion.label};
}

/// Keeps a voxel on each side, since the contour passes between voxels.
void fitBox(Segment& segment, const Box& box, const Field& depth) {
  Box inside;
  forEachVoxel(depth.empty() ? Size{} : box.size, [&](std::size_t voxel, const Size& index) {
    if (depth[voxel] > 0) {
      inside.include(index);
    }
  });
  if (inside.voxels() > 0) {
    segment.box = inside.grown({1, 1, 1}, box.size);
    segment.depth = cut(depth, box.size, segment.box);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      segment.box.first[axis] += box.first[axis];
    }
  }
}

/// Takes from each segment the voxels that the label image gives to another lesion.
void removeOverlaps(std::span<Segment> segments, const LesionResult& result, const Size& size, const Layer& layer) {
  Field labels(size[0] * size[1]);
  for (std::size_t z = 0; z < size[2]; ++z) {
    bool painted = false;
    for (Segment& segment : segments) {
      forEachVoxelOfSlice(segment.box, z, [&](std::size_t own, std::size_t x, std::size_t y) {
        if (!std::exchange(painted, true)) {
          paint(result, size, {layer.kind}, z * labels.size(), labels);
        }
        if (labels[y * size[0] + x] != static_cast<float>(segment.label)) {
          segment.depth[own] = -std::abs(segment.depth[own]);
        }
      });
    }
  }
}

} // namespace

std::vector<Segment> lesionSegments(const LesionResult& result, const Size& size) {
  const std::size_t count = result.maps.size();
  std::vector<Segment> segments;
  for (unsigned n = 0; n < layers.size(); ++n) {
    for (std::size_t i = 0; i < count; ++i) {
      Segment& segment =
          segments.emplace_back(namedSegment(result.summary.lesions[i], layers[n], result.summary.level));
      segment.layer = n;
      fitBox(segment, result.maps[i].box, result.maps[i].contours.*layers[n].depth);
    }
    removeOverlaps(std::span(segments).last(count), result, size, layers[n]);
  }
  return segments;
}

} // namespace proxmc::internal
