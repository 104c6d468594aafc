// Finds which reader a file of regions needs.
#include "Dicom/Tags.h"
#include "Regions/Readers.h"
#include "proxmc/ByteReader.h"
#include "proxmc/FormatReaders.h"
#include "proxmc/OtherFormats.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

namespace fs = std::filesystem;

bool isNamed(const Roi& roi, const std::string& choice) {
  return choice == text(roi.label) || lowerCase(cleanName(choice)) == lowerCase(roi.name);
}

/// The one file in a folder, or else the folder.
Path onlyFileIn(const Path& path) {
  std::error_code error;
  std::vector<Path> entries;
  for (fs::directory_iterator entry(path, error); !error && entry != fs::directory_iterator(); entry.increment(error)) {
    if (!entry->path().filename().string().starts_with('.')) {
      entries.push_back(entry->path());
    }
  }
  return entries.size() == 1 ? entries[0] : path;
}

bool isListOfPoints(const Path& path, const std::string& start) {
  const std::string extension = lowerCase(path.extension().string());
  const bool binary =
      start.find('\0') != std::string::npos && !start.starts_with("\xFF\xFE") && !start.starts_with("\xFE\xFF");
  const bool header = start.starts_with("NRRD") || start.starts_with("ObjectType") || start.starts_with("# vtk") ||
                      extension == ".mha" || extension == ".mhd";
  return extension == ".xlsx" || extension == ".xls" || extension == ".ods" || (!start.empty() && !binary && !header);
}

/// Nothing for a plain image.
std::optional<RoiFile> readByContent(const Path& path, const RoiRequest& request) {
  if (std::error_code error; fs::is_regular_file(path, error)) {
    const std::string start = ByteReader(path).readText(1024);
    refuseOtherFile(path, start);
    if (isListOfPoints(path, start)) {
      return readPoints(readTextFile(path), request);
    }
    if (start.starts_with("NRRD")) {
      if (const auto keys = readNrrdKeys(path); keys.contains("Segment0_ID") || keys.contains("Segment0_Name")) {
        return readSlicerSegments(path, keys, request);
      }
    } else if (const auto file = dicom::File::open(path, dicom::File::Wanted::Anything)) {
      const std::string modality = file->data().text(dicom::tags::modality);
      if (modality == "RTSTRUCT" || modality == "SEG") {
        return modality == "SEG" ? readSegmentation(path, *file, request) : readStructureSet(file->data(), request);
      }
    }
  }
  return std::nullopt;
}

void keepChosen(std::vector<Roi>& rois, const RoiRequest& request) {
  for (const std::string& choice : request.chosen) {
    if (std::ranges::none_of(rois, [&](const Roi& roi) { return isNamed(roi, choice); })) {
      auto all = mapped<std::vector<std::string>>(rois, [](const Roi& roi) {
        return roi.name.empty() ? text(roi.label) : text(roi.label, " (", roi.name, ')');
      });
      throw InputError(text("it has no region '", choice, "' for --labels; it has ", joined(all, ", ", 40)));
    }
  }
  std::erase_if(rois, [&](const Roi& roi) { return !isChosen(roi, request); });
}

RoiFile settled(RoiFile file, const Path& path, const RoiRequest& request) {
  file.sources.push_back(path);
  std::ranges::stable_sort(file.rois, [](const Roi& a, const Roi& b) { return a.label < b.label; });
  const auto twice =
      std::ranges::adjacent_find(file.rois, [](const Roi& a, const Roi& b) { return a.label == b.label; });
  if (twice != file.rois.end()) {
    throw InputError(text("two regions have the label ", twice->label, "; give each its own"));
  }
  if (file.rois.empty() && !request.mayBeEmpty) {
    throw InputError("it marks no region: it is empty, or all its voxels are zero");
  }
  keepChosen(file.rois, request);
  return file;
}

} // namespace

bool isChosen(const Roi& roi, const RoiRequest& request) {
  return request.chosen.empty() ||
         std::ranges::any_of(request.chosen, [&](const std::string& choice) { return isNamed(roi, choice); });
}

bool namesSurroundings(const std::string& name) {
  std::string core = lowerCase(name);
  std::erase_if(core, [](char c) { return std::string_view("0123456789 _-.()").find(c) != std::string_view::npos; });
  for (const char* word : {"contour", "outline", "surface", "interior", "auto", "new", "copy", "final"}) {
    core = replaced(std::move(core), word, "");
  }
  const std::vector<std::string_view> known =
      split("body external outer patient skin couch k\u00F6rper koerper corps externe", " ");
  return std::ranges::find(known, core) != known.end();
}

std::uint32_t checkedLabel(double value, std::uint32_t least) {
  if (!(value >= least && value <= mostLabel && value == std::floor(value))) {
    throw InputError(
        text("a region's number must be whole and from ", least, " to ", mostLabel, ", but one is ", value));
  }
  return static_cast<std::uint32_t>(value);
}

void checkFrameOfReference(const std::string& own, const RoiRequest& request, RoiFile& file) {
  const std::string warning =
      "the regions were drawn in another frame of reference than the scan's; check in the report that they lie on the "
      "lesions";
  if (!own.empty() && !request.frameOfReference.empty() && own != request.frameOfReference &&
      std::ranges::find(file.warnings, warning) == file.warnings.end()) {
    file.warnings.push_back(warning);
  }
}

std::optional<RoiFile> readDrawnRois(const Path& path, const RoiRequest& request) {
  const Path own = onlyFileIn(path);
  return naming(own, [&] {
    std::optional<RoiFile> file = readByContent(own, request);
    return file ? std::optional(settled(*std::move(file), own, request)) : std::nullopt;
  });
}

RoiFile readRois(const Path& path, const RoiRequest& request) {
  if (std::optional<RoiFile> file = readDrawnRois(path, request)) {
    return *std::move(file);
  }
  const Path own = onlyFileIn(path);
  return naming(own, [&] { return settled(readLabelImage(own, request), own, request); });
}

} // namespace proxmc::internal
