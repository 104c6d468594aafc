#include "proxmc/ReadAtlas.h"

#include <cmath>
#include <numeric>

#include "Regions/Readers.h"
#include "proxmc/ByteReader.h"
#include "proxmc/GradedMap.h"
#include "proxmc/LabelNames.h"
#include "proxmc/Table.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// A NIfTI or MGH file is unpacked once for all of them.
void forEachVolume(const Path& path, ReadRequest reading, const Scan& first, const TakeVolume& take) {
  if (first.info.frames == 1) {
    take(first.values);
    return;
  }
  if (!(first.info.format.starts_with("NIfTI") || first.info.format == "MGH") || first.wasSlanted) {
    for (std::size_t frame = 0; frame < first.info.frames; ++frame) {
      reading.frame = frame;
      take(readScan(path, reading).values);
    }
    return;
  }
  Field volume;
  reading.everyFrame = true;
  reading.takeValues = [&](ConstValues part) {
    while (!part.empty()) {
      const std::size_t count = std::min(part.size(), first.values.size() - volume.size());
      volume.insert(volume.end(), part.begin(), part.begin() + static_cast<std::ptrdiff_t>(count));
      part = part.subspan(count);
      if (volume.size() == first.values.size()) {
        take(volume);
        volume.clear();
      }
    }
  };
  readScan(path, reading);
}

/// What stands for a fraction of 1, if the image holds fractions as whole percent or as bytes.
std::optional<float> fullScaleOfFractions(const Scan& first, const std::function<void(const TakeVolume&)>& forEach) {
  const auto isWhole = [](float value) { return !(value < 0 || value > std::floor(value)); };
  if (!std::ranges::all_of(first.values, isWhole)) {
    return std::nullopt;
  }
  float greatest = 0;
  bool graded = false;
  forEach([&](ConstValues values) {
    const float own =
        std::accumulate(values.begin(), values.end(), 0.0F, [](float a, float b) { return std::max(a, b); });
    greatest = std::max(greatest, own);
    if (!graded && own > 1 && own <= UINT8_MAX && std::ranges::all_of(values, isWhole)) {
      LabelRuns labels;
      labels.append(values);
      graded = graded || isGradedMap(labels, first.placement.grid.size);
    }
  });
  return graded ? fullScaleOf(greatest) : std::nullopt;
}

AtlasFile readImageOfRegions(const Path& path, const RoiRequest& request) {
  ReadRequest reading;
  reading.spacingOptional = reading.companion = reading.labels = true;
  reading.frame = 0;
  reading.bytesPerVoxel = request.bytesPerVoxel;
  Scan first = readScan(path, reading);
  placeLabels(first, request);
  const unsigned dimensions = first.placement.grid.size[2] == 1 && request.target.grid.size[2] == 1 ? 2 : 3;
  const auto forEach = [&](const TakeVolume& take) { forEachVolume(path, reading, first, take); };
  first.sources.push_back(path);
  AtlasFile file{{}, first.sources, warningsOfPlace(first, "the atlas")};
  if (const std::optional<float> full = fullScaleOfFractions(first, forEach)) {
    const auto forEachScaled = [&](const TakeVolume& take) {
      forEach([&](ConstValues values) {
        Field fractions = mapped(values, [&](float value) { return value / *full; });
        take(fractions);
      });
    };
    file.atlas = atlasOfFractions(forEachScaled, first.placement, dimensions, request.target);
    file.warnings.push_back(text("the atlas's values change smoothly, so they are taken as fractions from 0 to ", *full,
                                 " and not as labels"));
  } else {
    file.atlas = first.info.frames == 1 ? atlasOfImage(first.values, first.placement, dimensions, request.target)
                                        : atlasOfFractions(forEach, first.placement, dimensions, request.target);
  }
  return file;
}

} // namespace

AtlasFile readAtlas(const Path& path, const RoiRequest& request) {
  return naming(path, [&] {
    std::optional<RoiFile> drawn = readDrawnRois(path, request);
    return drawn ? AtlasFile{atlasOfRois(drawn->rois, request.target.grid.size), drawn->sources, drawn->warnings}
                 : readImageOfRegions(path, request);
  });
}

void nameRegions(const Path& table, AtlasFile& file) {
  naming(table, [&] {
    const DecodedText source = tableText(readTextFile(table));
    if (source.warning) {
      file.warnings.push_back(*source.warning);
    }
    const auto names = parseLabelNames(source.utf8);
    std::vector<std::uint32_t> nameless;
    for (AtlasRegion& region : file.atlas.regions) {
      const auto [first, end] = names.equal_range(region.label);
      if (const auto other = std::find_if(first, end, [own = first](const auto& entry) { return entry != *own; });
          other != end) {
        throw InputError(
            text("the label ", region.label, " is both '", first->second, "' and '", other->second, "'; keep one"));
      }
      if (first != end) {
        region.name = first->second;
      } else {
        nameless.push_back(region.label);
      }
    }
    if (nameless.size() == file.atlas.regions.size()) {
      throw InputError(text("it names none of the atlas's labels, which begin ", joined(nameless, ", ", 5),
                            "; give the table of this atlas"));
    }
    if (!nameless.empty()) {
      file.warnings.push_back(text("the table of names lacks ", nameless.size(), " of the atlas's labels, such as ",
                                   joined(nameless, ", ", 5), "; check that it is this atlas's"));
    }
  });
  file.sources.push_back(table);
}

} // namespace proxmc::internal
