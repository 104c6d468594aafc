// DICOM Segmentations (PS3.3 C.8.20): binary, fractional or label maps.

#include "Dicom/Pixels.h"
#include "Dicom/SingleBits.h"
#include "Dicom/Tags.h"
#include "Regions/Readers.h"
#include "Regions/Slabs.h"
#include "proxmc/Memory.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

using namespace dicom;

namespace {

/// The stored values of all frames.
class Pixels {
public:
  Pixels(const File& file, const Instance& instance) {
    if (file.data().number(tags::bitsAllocated) == 1.0) {
      m_bits = readSingleBits(file, instance);
    } else {
      requireMemory(static_cast<double>(sizeof(float) * instance.rows * instance.columns * instance.frames.size()),
                    "read this segmentation");
      readPixels(instance.frames, {instance}, m_values);
    }
  }

  [[nodiscard]] float operator[](std::size_t i) const {
    return m_values.empty() ? static_cast<float>(m_bits[i]) : m_values[i];
  }

private:
  std::vector<bool> m_bits;
  Field m_values;
};

Placement placementOf(const Frame& frame, const Instance& instance) {
  if (!frame.position || !frame.orientation || !(frame.pixelSpacing[0] * frame.pixelSpacing[1] > 0)) {
    throw InputError("its frames have no position, orientation or pixel size; export it as a label image");
  }
  const auto& [row, column] = *frame.orientation;
  return {{{instance.columns, instance.rows, 1},
           {frame.pixelSpacing[0], frame.pixelSpacing[1], 1},
           {row, column, cross(row, column)}},
          *frame.position};
}

/// Nothing if no pixel is set.
std::optional<Figure> figureOf(const Placement& plane, const std::function<bool(std::size_t)>& isSet) {
  Box box;
  forEachVoxel(plane.grid.size, [&](std::size_t pixel, const Size& index) {
    if (isSet(pixel)) {
      box.include(index);
    }
  });
  if (box.voxels() == 0) {
    return std::nullopt;
  }
  Figure figure{{}, [plane, isSet](const Point& position) {
                  const std::size_t pixel = voxelAt(indexAt(plane, position), plane.grid.size, 2);
                  return pixel != SIZE_MAX && isSet(pixel);
                }};
  const Grid& grid = plane.grid;
  const Point half =
      difference(scaled(grid.direction[0], grid.spacingMm[0] / 2), scaled(grid.direction[1], -grid.spacingMm[1] / 2));
  forEachVoxel({2, 2, 1}, [&](std::size_t /*corner*/, const Size& side) {
    figure.cornersMm.push_back(difference(
        positionOf(plane, {box.first[0] + side[0] * box.size[0], box.first[1] + side[1] * box.size[1], 0}), half));
  });
  return figure;
}

Planes planesOf(const DataSet& data, const Instance& instance, const RoiRequest& request) {
  const Point normal = normalOfPlanes(placementOf(instance.frames[0], instance).grid.direction[2], request.whole.grid);
  std::vector<double> offsets;
  double thinnest = HUGE_VAL;
  for (const Frame& frame : instance.frames) {
    offsets.push_back(dot(placementOf(frame, instance).originMm, normal));
    thinnest = std::min(thinnest, frame.thickness);
  }
  const DataSet measures =
      data.item(tags::sharedGroups).completedBy(data.item(tags::perFrameGroups)).item(tags::pixelMeasures);
  const std::vector<DataSet> sources = data.items(tags::sourceSeries);
  const bool ofTheScan = sources.size() == 1 && !request.slices.seriesUid.empty() &&
                         sources[0].text(tags::seriesUid) == request.slices.seriesUid;
  return {normal,
          std::move(offsets),
          {std::abs(measures.number(tags::spacingBetweenSlices).value_or(0)), thinnest, ofTheScan},
          request};
}

} // namespace

RoiFile readSegmentation(const Path& path, const File& source, const RoiRequest& request) {
  const DataSet& data = source.data();
  RoiFile file;
  checkFrameOfReference(data.text(tags::frameOfReference), request, file);
  Instance instance = describe(data);
  instance.path = path;
  const Pixels pixels(source, instance);
  const Planes planes = planesOf(data, instance, request);
  planes.addDoubt(file.warnings);
  const std::string type = data.text(tags::segmentationType);
  const double least = type == "FRACTIONAL" ? data.number(tags::maximumFraction).value_or(255) / 2 : 0.5;

  const std::vector<DataSet> perFrame = data.items(tags::perFrameGroups);
  const auto segmentOf = [&](std::size_t frame) {
    const bool own = frame < perFrame.size() && perFrame[frame].has(tags::segmentIdentification);
    return (own ? perFrame[frame] : data.item(tags::sharedGroups))
        .item(tags::segmentIdentification)
        .number(tags::referencedSegment);
  };
  for (const DataSet& segment : data.items(tags::segments)) {
    const std::uint32_t number =
        checkedLabel(segment.number(tags::segmentNumber).value_or(-1), type == "LABELMAP" ? 0 : 1);
    if (number == 0) {
      continue;
    }
    Roi& roi = file.rois.emplace_back(Roi{number, segment.name(tags::segmentLabel)});
    std::vector<Figure> figures;
    for (std::size_t k = 0; k < instance.frames.size() && isChosen(roi, request); ++k) {
      const auto isSet = [&, start = k * instance.rows * instance.columns](std::size_t pixel) {
        return type == "LABELMAP" ? pixels[start + pixel] == static_cast<float>(number)
                                  : pixels[start + pixel] >= least;
      };
      if (type == "LABELMAP" || segmentOf(k).value_or(1) == number) {
        if (std::optional<Figure> figure = figureOf(placementOf(instance.frames[k], instance), isSet)) {
          figures.push_back(*std::move(figure));
        }
      }
    }
    roi.voxels = voxelsOfSlabs(figures, planes, request.target);
  }
  const auto isBody = [](const Roi& roi) { return namesSurroundings(roi.name); };
  if (request.purpose != RoiRequest::Anything && request.chosen.empty() && !std::ranges::all_of(file.rois, isBody) &&
      std::erase_if(file.rois, isBody) > 0) {
    file.warnings.emplace_back("a segment that is named like the outline of the body is passed over");
  }
  return file;
}

} // namespace proxmc::internal
