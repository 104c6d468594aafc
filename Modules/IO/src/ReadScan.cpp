// Finds which reader a path needs.
#include "proxmc/ReadScan.h"

#include <set>

#include "Bids/Sidecar.h"
#include "GivenUnit.h"
#include "ItkReaders.h"
#include "ReadProtocol.h"
#include "proxmc/FormatReaders.h"
#include "proxmc/Geometry.h"
#include "proxmc/Missing.h"
#include "proxmc/OtherFormats.h"
#include "proxmc/Raster.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Resampling.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

namespace fs = std::filesystem;

/// Follows links, but enters no folder twice. Hidden entries belong to the operating system.
void listFiles(const Path& folder, int depth, std::set<Path>& visited, std::vector<Path>& files) {
  if (depth > mostFolderDepth) {
    throw InputError(
        text("its folders are nested too deeply, past the limit of ", mostFolderDepth, "; name one further in"));
  }
  std::error_code error;
  if (!visited.insert(fs::canonical(folder, error)).second) {
    return;
  }
  for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    std::error_code ignored;
    const std::string name = entry->path().filename().string();
    if (name.starts_with('.') || name == "__MACOSX" || name == "lost+found") {
      continue;
    }
    if (entry->is_directory(ignored)) {
      listFiles(entry->path(), depth + 1, visited, files);
    } else if (entry->is_regular_file(ignored) || !entry->exists(ignored)) {
      // A link that leads nowhere may be a slice that is missing.
      files.push_back(entry->path());
    }
    if (files.size() + visited.size() > mostFiles) {
      throw InputError(text("it holds too many files, past the limit of ", mostFiles, "; name a folder further in"));
    }
  }
  if (error) {
    throw FileError(folder, InputError("the folder cannot be read: " + error.message()));
  }
}

std::string extensionOf(const Path& path) {
  const std::string extension = lowerCase(path.extension().string());
  return extension == ".gz" ? lowerCase(path.stem().extension().string()) : extension;
}

Scan readFolder(const Path& folder, const ReadRequest& request) {
  refuseOtherFolder(folder);
  std::set<Path> visited;
  std::vector<Path> files;
  listFiles(folder, 0, visited, files);
  std::ranges::sort(files);
  if (std::optional<Scan> scan = readDicom(files, request)) {
    return *std::move(scan);
  }
  const auto hasAny = [&](std::initializer_list<std::string_view> extensions) {
    return
        [extensions](const Path& file) { return std::ranges::find(extensions, extensionOf(file)) != extensions.end(); };
  };
  if (const auto volume = std::ranges::find_if(
          files, hasAny({".nii", ".nrrd", ".mha", ".mhd", ".hdr", ".mgz", ".mgh", ".dv", ".v", ".hv", ".h33"}));
      volume != files.end()) {
    throw InputError(text("the folder holds no DICOM images; name an image file in it, such as ", volume->string()));
  }
  std::vector<Path> pictures;
  std::ranges::copy_if(files, std::back_inserter(pictures), hasAny({".png", ".tif", ".tiff"}));
  if (pictures.size() < 2) {
    throw InputError(
        "the folder holds no DICOM images, and no stack of PNG or TIFF slices; name another folder or a file");
  }
  return readPictureFolder(std::move(pictures), request);
}

bool startsLikeNifti(const std::string& start) {
  const auto isHeaderSize = [](std::int32_t size) { return size == 348 || size == 540; };
  return start.size() >= 4 && (isHeaderSize(loadValue<std::int32_t>(start.data(), false)) ||
                               isHeaderSize(loadValue<std::int32_t>(start.data(), true)));
}

/// Its mark is only the number 1, with which one of ITK's formats may start too.
bool isMgh(const Path& path) {
  ByteReader reader(path);
  reader.inflateIfGzip();
  return !isItkFormat(path) && startsLikeMgh(reader.readText(132));
}

Scan readFile(const Path& path, const ReadRequest& request) {
  using namespace std::string_view_literals;
  ByteReader reader(path);
  if (reader.storedBytesLeft() == 0) {
    throw InputError("the file is empty; copy it again");
  }
  const std::string start = reader.readText(132);
  const std::string extension = extensionOf(path);
  if (start.size() < 132 || !start.ends_with("DICM")) {
    refuseOtherFile(path, start);
    if (start.starts_with("II*\0"sv) || start.starts_with("MM\0*"sv) || start.starts_with("II+\0"sv) ||
        start.starts_with("MM\0+"sv)) {
      return readTiff(path, request);
    }
    const bool isNifti = startsLikeNifti(start) || extension == ".img" || extension == ".nii";
    const auto reading = start.starts_with("\x89PNG")                                                    ? readPng
                         : start.starts_with("NRRD000")                                                  ? readNrrd
                         : extension == ".mha" || extension == ".mhd" || start.starts_with("ObjectType") ? readMetaImage
                         : extension == ".mgz" || extension == ".mgh" || (!isNifti && isMgh(path))       ? readMgh
                         : !isNifti && startsLikeDeltaVision(start) ? readDeltaVision
                         : isItkFormat(path)                        ? readWithItk
                         : isNifti || start.starts_with("\x1F\x8B") ? readNifti
                                                                    : nullptr;
    if (reading != nullptr) {
      refuseSeries(request);
      return reading(path, request);
    }
  }
  if (std::optional<Scan> scan = readDicom({path}, request)) {
    return *std::move(scan);
  }
  throw InputError(start.ends_with("DICM")
                       ? "it is DICOM, but not a scan: a report, dose, segmentation, directory or the like; name the "
                         "folder of the images"
                       : "it is not an image in a known format: NIfTI, DICOM, NRRD, MetaImage, MGH, TIFF or PNG");
}

/// DICOM's reader does this for each slice.
void settleUnit(const Path& path, const ReadRequest& request, Scan& scan) {
  const Sidecar sidecar = scan.info.format.starts_with("NIfTI") ? applySidecar(path, request, scan) : Sidecar();
  applyGivenUnit(request, scan.info.unit, scan.info.modality);
  scan.info.protocol = protocolOf(sidecar, scan.info.modality);
  if (request.suv && sidecar.files().empty() && scan.info.unit.empty()) {
    throw InputError(
        "SUV needs the dose and times in a PET DICOM series, or in a NIfTI file's BIDS sidecar; give one, or say what "
        "the file holds with --unit");
  }
  if (request.suv) {
    scaleToSuv(sidecar, Participant(path), request, scan);
  }
}

} // namespace

Scan readScan(const Path& path, const ReadRequest& request) {
  return naming(path, [&] {
    std::error_code error;
    if (!fs::exists(path, error)) {
      throw InputError(error ? "it cannot be read: " + error.message()
                             : "there is no such file or folder; check the path");
    }
    Scan scan = fs::is_directory(path, error) ? readFolder(path, request) : readFile(path, request);
    if (scan.info.format != "DICOM" && !request.companion) {
      settleUnit(path, request, scan);
    }
    scan.info.protocol.modality = scan.info.modality;
    if (scan.slantMm != Point{}) {
      if (scan.values.empty()) {
        // They were handed over as they are stored.
        return scan;
      }
      removeSlant(scan, request);
      scan.wasSlanted = true;
    }
    settleSpacing(scan, request);
    return scan;
  });
}

void requireFinite(Scan& scan) {
  Volume volume{scan.placement.grid, std::move(scan.values)};
  const std::string missing = describeMissing(volume);
  scan.values = std::move(volume.values);
  if (!missing.empty()) {
    throw InputError("input", missing + "; --nan fills them for the computation");
  }
}

} // namespace proxmc::internal
