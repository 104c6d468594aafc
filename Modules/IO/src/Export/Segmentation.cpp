// The Segmentation (PS3.3 A.51), with one bit a pixel.
#include <cmath>
#include <map>

#include "Export/Multiframe.h"
#include "proxmc/DicomExport.h"
#include "proxmc/Error.h"

namespace proxmc::internal {

using namespace dicom;

namespace {

/// From sRGB (IEC 61966-2-1) to CIELab under D50, scaled to 16 bits as in PS3.3 C.10.7.1.1.
std::vector<double> cieLabOf(const std::array<std::uint8_t, 3>& colour) {
  // Each row gives X, Y or Z over that of white.
  constexpr std::array<Point, 3> mixtures{
      {{0.4523, 0.3994, 0.1483}, {0.2225, 0.7169, 0.0606}, {0.0169, 0.1177, 0.8654}}};
  Point linear{};
  std::ranges::transform(colour, linear.begin(), [](double value) {
    return value > 10 ? std::pow((value / 255 + 0.055) / 1.055, 2.4) : value / 255 / 12.92;
  });
  Point roots{};
  std::ranges::transform(mixtures, roots.begin(), [&](const Point& mixture) {
    const double share = dot(mixture, linear);
    return share > 216.0 / 24389 ? std::cbrt(share) : share * 841 / 108 + 4.0 / 29;
  });
  const auto [x, y, z] = roots;
  return {std::round((116 * y - 16) * 655.35), std::round((500 * (x - y) + 128) * 257),
          std::round((200 * (y - z) + 128) * 257)};
}

Attributes describeSegment(const Segment& segment, std::size_t number) {
  return Attributes()
      .count("SegmentNumber", number)
      .text("SegmentLabel", segment.name)
      .text("SegmentDescription", segment.description)
      .text("SegmentAlgorithmType", "SEMIAUTOMATIC")
      .text("SegmentAlgorithmName", "proxmc")
      .numbers("RecommendedDisplayCIELabValue", cieLabOf(segment.colour))
      .code("SegmentedPropertyCategoryCodeSequence", "49755003", "SCT", "Morphologically Abnormal Structure")
      .code("SegmentedPropertyTypeCodeSequence", "52988006", "SCT", "Lesion");
}

/// One slice of one segment. The slice counts in the whole grid.
struct SegmentFrame {
  std::size_t segment = 0;
  std::size_t slice = 0;
};

/// Adds a frame's bits for each slice that a segment has voxels in. Frames follow each other with no padding.
std::vector<SegmentFrame> packFrames(const Source& source, const std::vector<Segment>& segments,
                                     std::vector<std::byte>& bits) {
  const Size& size = source.whole.grid.size;
  const Size& offset = source.kept.first;
  const std::size_t area = size[0] * size[1];
  std::vector<SegmentFrame> frames;
  for (std::size_t n = 0; n < segments.size(); ++n) {
    const Box& box = segments[n].box;
    for (std::size_t z = box.first[2]; z < box.first[2] + box.size[2]; ++z) {
      const std::size_t start = frames.size() * area;
      bits.resize((start + area + 7) / 8);
      bool any = false;
      forEachVoxelOfSlice(box, z, [&](std::size_t own, std::size_t x, std::size_t y) {
        if (segments[n].depth[own] > 0) {
          const std::size_t bit = start + (y + offset[1]) * size[0] + x + offset[0];
          bits[bit / 8] |= std::byte{1} << (bit % 8);
          any = true;
        }
      });
      if (any) {
        frames.push_back({n, z + offset[2]});
      }
    }
  }
  // An image cannot have no frames.
  frames.resize(std::max<std::size_t>(frames.size(), 1));
  bits.resize((frames.size() * area + 15) / 16 * 2);
  return frames;
}

bool anyOverlap(const std::vector<Segment>& segments, const Size& size) {
  Mask taken(voxelCount(size));
  bool twice = false;
  for (auto segment = segments.begin(); segment != segments.end() && !twice; ++segment) {
    const float* depth = segment->depth.data();
    forEachVoxel(segment->box, size, [&](std::size_t voxel, const Size& /*index*/) {
      if (*depth++ > 0) {
        twice = twice || taken[voxel];
        taken[voxel] = true;
      }
    });
  }
  return twice;
}

} // namespace

std::string DicomExport::segmentation(const std::vector<Segment>& segments) const {
  const Source& source = *m_source;
  if (segments.size() > UINT16_MAX) {
    throw InputError("dicom", "a DICOM Segmentation holds at most 65535 segments; measure fewer lesions");
  }
  std::vector<Attributes> descriptions;
  descriptions.reserve(segments.size());
  for (const Segment& segment : segments) {
    descriptions.push_back(describeSegment(segment, descriptions.size() + 1));
  }
  std::vector<std::byte> bits;
  const std::vector<SegmentFrame> frames = packFrames(source, segments, bits);
  // An index counts only the values that occur, from 1.
  std::map<std::size_t, double> segmentIndex;
  std::map<std::size_t, double> sliceIndex;
  for (const SegmentFrame& frame : frames) {
    segmentIndex[frame.segment] = sliceIndex[frame.slice] = 0;
  }
  for (auto* indices : {&segmentIndex, &sliceIndex}) {
    double next = 1;
    std::for_each(indices->begin(), indices->end(), [&](auto& entry) { entry.second = next++; });
  }

  // Viewers expect frames of their images' size, so those of a cropped scan are whole too.
  const Box area{{}, source.whole.grid.size};
  std::vector<Attributes> groups;
  groups.reserve(frames.size());
  for (const auto& [segment, slice] : frames) {
    groups.push_back(
        groupsOfSlice(source, area, slice, {"113076", "Segmentation"})
            .item("SegmentIdentificationSequence", Attributes().count("ReferencedSegmentNumber", segment + 1))
            .item("FrameContentSequence",
                  Attributes().numbers("DimensionIndexValues", {segmentIndex[segment], sliceIndex[slice]})));
  }
  Attributes object = newObject(source, "1.2.840.10008.5.1.4.1.1.66.4", "SEG", "lesion segments", 3);
  addFrames(object, source, area, {{"ReferencedSegmentNumber", "SegmentIdentificationSequence"}, byPosition}, {},
            groups);
  return object.text("ImageType", R"(DERIVED\PRIMARY)")
      .text("ContentLabel", "LESIONS")
      .text("ContentDescription", "Estimates, and inner and outer contours. For research use")
      .text("SegmentationType", "BINARY")
      .text("SegmentsOverlap", anyOverlap(segments, source.kept.size) ? "YES" : "NO")
      .items("SegmentSequence", descriptions)
      .number("BitsAllocated", 1)
      .number("BitsStored", 1)
      .number("HighBit", 0)
      .number("PixelRepresentation", 0)
      .bytes("PixelData", bits)
      .file();
}

} // namespace proxmc::internal
