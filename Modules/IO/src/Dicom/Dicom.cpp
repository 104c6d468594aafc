// Reads a volume from DICOM files: describe them all, choose a series, stack it, and only then read its pixels.
#include <set>

#include "Dicom/Pixels.h"
#include "Dicom/Series.h"
#include "Dicom/Stacking.h"
#include "Dicom/Suv.h"
#include "GivenUnit.h"
#include "ItkReaders.h"
#include "ReadProtocol.h"
#include "proxmc/Raster.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

using namespace dicom;

/// The path without the numbers in its name.
std::string familyOf(const Path& path) {
  std::string name = path.filename().string();
  std::erase_if(name, [](char c) { return c >= '0' && c <= '9'; });
  return (path.parent_path() / name).string();
}

/// A file that is named like the slices beside it, but is empty or starts with a page of zeros, is one that was lost
/// in copying. At the end of the stack nothing else would show that.
void requireNoLostSlice(const std::vector<Path>& others, const std::vector<Frame>& slices,
                        const std::vector<Instance>& instances) {
  std::set<std::string> families;
  for (const Frame& slice : slices) {
    families.insert(familyOf(instances[slice.file].path));
  }
  for (const Path& path : others) {
    if (families.contains(familyOf(path))) {
      naming(path, [&] {
        const std::string start = ByteReader(path).readText(4096);
        if (start.find_first_not_of('\0') >= std::min<std::size_t>(start.size(), 128) && start.find("DICM") != 128) {
          throw InputError(
              "the file is empty or truncated, and is named like the slices beside it; copy it again, or remove it");
        }
      });
    }
  }
}

/// A damaged file can be passed over only if what is left of it names another series, and not the chosen one.
void requireHarmless(const std::vector<std::pair<Path, FileError>>& damaged, ImageInfo& info) {
  for (const auto& entry : damaged) {
    const std::string start = naming(entry.first, [&] { return ByteReader(entry.first).readText(1U << 20U); });
    const auto isNamed = [&](bool chosen) {
      return std::ranges::any_of(info.series, [&](const SeriesInfo& series) {
        return series.chosen == chosen && start.find(series.uid) != std::string::npos;
      });
    };
    if (isNamed(true) || !isNamed(false)) {
      throw entry.second;
    }
  }
  if (!damaged.empty()) {
    info.warnings.push_back(text("damaged files of other series are passed over: ", damaged.size()));
  }
}

void warnOfUndeclaredPadding(Scan& scan) {
  constexpr float farBelowAir = -1500;
  const float least = std::ranges::min(scan.values);
  if (least < farBelowAir && std::ranges::count(scan.values, least) * 100 > std::ssize(scan.values)) {
    scan.info.warnings.push_back(text("many voxels are ", least,
                                      " HU, like padding that the files do not declare; the "
                                      "results will ring beside them, so crop them away"));
  }
}

/// Shifts within a plane need it before the rest of the geometry is settled.
void settlePixelSize(Scan& scan, const ReadRequest& request) {
  for (std::size_t axis = 0; axis < 2; ++axis) {
    double& size = scan.placement.grid.spacingMm[axis];
    size = size > 0 || !request.spacingMm ? size : (*request.spacingMm)[axis];
    if (!(size > 0)) {
      throw InputError("it gives no pixel spacing; give it with --spacing AxBxC, in mm");
    }
  }
}

SourceSlices sourceOf(const SliceStack& stack, const std::vector<Instance>& instances) {
  const Instance& first = instances[stack.slices[0].file];
  SourceSlices source{first.seriesUid, {}, {}, first.path, stack.places.empty() && first.tiles == 1};
  for (const Frame& slice : stack.slices) {
    if (!slice.position || slice.positionAssumed || !slice.orientation || !(slice.pixelSpacing[0] > 0)) {
      return {first.seriesUid, {}};
    }
    const Instance& file = instances[slice.file];
    source.images.push_back({file.sopClassUid, file.sopInstanceUid,
                             file.frames.size() > 1 && file.tiles == 1 ? slice.index + 1 : 0, *slice.position});
  }
  return source;
}

} // namespace

std::optional<Scan> readDicom(const std::vector<Path>& files, const ReadRequest& request) {
  std::vector<Instance> instances;
  std::vector<Path> others;
  std::vector<std::pair<Path, FileError>> damaged;
  for (const Path& path : files) {
    try {
      std::error_code error;
      const std::optional<File> file = std::filesystem::exists(path, error) ? File::open(path) : std::nullopt;
      if (!file) {
        others.push_back(path);
        continue;
      }
      Instance& instance = instances.emplace_back(describe(file->data()));
      instance.path = path;
      for (Frame& frame : instance.frames) {
        frame.file = instances.size() - 1;
      }
    } catch (const InputError& error) {
      damaged.emplace_back(path, FileError(path, error));
    }
  }
  if (instances.empty() && !damaged.empty()) {
    throw damaged[0].second;
  }
  if (instances.empty()) {
    return std::nullopt;
  }

  Scan scan;
  std::vector<Frame> frames = chooseSeries(instances, request, scan.info);
  requireHarmless(damaged, scan.info);
  requireNoLostSlice(others, frames, instances);
  chooseIndex(Role::Channel, 1, request);
  std::set<std::size_t> seriesFiles;
  for (const Frame& frame : frames) {
    seriesFiles.insert(frame.file);
  }
  SliceStack stack = stackSlices(std::move(frames), instances, request, scan);
  std::vector<Frame>& slices = stack.slices;
  requireRoom(scan.placement.grid.size, request);

  std::set<std::string> warnings;
  for (const std::size_t file : seriesFiles) {
    warnings.insert(instances[file].warnings.begin(), instances[file].warnings.end());
    scan.sources.push_back(instances[file].path);
  }
  scan.info.warnings.insert(scan.info.warnings.end(), warnings.begin(), warnings.end());
  scan.info.modality = instances[slices[0].file].modality;
  const Path& first = instances[slices[0].file].path;
  scan.info.protocol = naming(first, [&] { return protocolOf(File::open(first).value_or(File()).data()); });
  for (Frame& slice : slices) {
    applyGivenUnit(request, slice.unit, scan.info.modality);
  }
  if (request.suv) {
    scaleToSuv(slices, instances, seriesFiles, request, scan.info);
  }
  scan.info.format = "DICOM";
  scan.frameOfReference = instances[slices[0].file].frameOfReference;
  scan.info.unit = slices[0].unit;
  scan.slices = sourceOf(stack, instances);
  const bool padded = readPixels(slices, instances, scan.values);
  if (!padded && scan.info.unit == "HU") {
    warnOfUndeclaredPadding(scan);
  }
  if (!stack.places.empty()) {
    settlePixelSize(scan, request);
    resampleSlices(scan, stack.places, request);
  }
  if (padded || (!stack.places.empty() && !request.labels)) {
    fillPadding(scan);
  }
  return scan;
}

} // namespace proxmc::internal
