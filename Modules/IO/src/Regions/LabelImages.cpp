// Plain label images, and 3D Slicer's segmentations.
#include <set>

#include "Regions/Readers.h"
#include "proxmc/Decoding.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

std::vector<Roi> readLayer(const Path& path, std::optional<std::size_t> layer, const RoiRequest& request,
                           RoiFile& file) {
  ReadRequest reading;
  reading.spacingOptional = reading.companion = reading.labels = true;
  reading.frame = layer;
  reading.bytesPerVoxel = request.bytesPerVoxel;
  LabelRuns runs;
  reading.takeValues = [&](ConstValues part) { runs.append(part); };
  Scan labels = readScan(path, reading);
  if (labels.slantMm != Point{}) {
    runs = {};
    reading.takeValues = nullptr;
    labels = readScan(path, reading);
  }
  runs.append(labels.values);
  placeLabels(labels, request);
  file.warnings = warningsOfPlace(labels, "the label image");
  file.sources.insert(file.sources.end(), labels.sources.begin(), labels.sources.end());
  return roisOfLabels(runs, labels.placement, labels.info.dimension, request.target);
}

} // namespace

void placeLabels(Scan& labels, const RoiRequest& request) {
  placeBeside(labels, request.whole, request.sharesGeometry, "roi");
  if (labels.info.dimension == 2 && request.target.grid.size[2] > 1) {
    throw InputError("it is a 2-D picture, and the image is a volume; save it on the image's grid");
  }
}

RoiFile readLabelImage(const Path& path, const RoiRequest& request) {
  RoiFile file;
  file.rois = readLayer(path, {}, request, file);
  return file;
}

/// Segments that overlap lie in different layers, which may use the same values. Old files have a layer for each.
RoiFile readSlicerSegments(const Path& path, const std::map<std::string, std::string>& keys,
                           const RoiRequest& request) {
  RoiFile file;
  std::map<std::uint32_t, std::vector<Roi>> layers;
  std::set<std::uint32_t> values;
  for (std::size_t n = 0; keys.contains(text("Segment", n, "_ID")) || keys.contains(text("Segment", n, "_Name")); ++n) {
    const auto field = [&](const char* name, const std::string& otherwise) {
      const auto found = keys.find(text("Segment", n, '_', name));
      return found == keys.end() ? otherwise : found->second;
    };
    const std::uint32_t value = checkedLabel(parseNumber(field("LabelValue", "1")).value_or(0));
    const std::uint32_t layer =
        checkedLabel(parseNumber(field("Layer", field("LabelValue", "").empty() ? text(n) : "0")).value_or(-1), 0);
    if (!layers.contains(layer)) {
      layers[layer] = readLayer(path, layer, request, file);
    }
    Roi& roi = file.rois.emplace_back(Roi{value, cleanName(decodedName(field("Name", "")))});
    for (const Roi& found : layers[layer]) {
      roi.voxels = found.label == value ? found.voxels : roi.voxels;
    }
    values.insert(value);
  }
  for (std::uint32_t n = 0; values.size() < file.rois.size() && n < file.rois.size(); ++n) {
    file.rois[n].label = n + 1;
  }
  return file;
}

} // namespace proxmc::internal
