#include "proxmc/OtherFormats.h"

#include "proxmc/ByteReader.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

namespace fs = std::filesystem;

constexpr std::array zarrFiles{".zattrs", ".zgroup", ".zarray", "zarr.json"};
constexpr const char* zarrRefusal = "OME-Zarr is not read; convert it to NIfTI, with zarr2nii of nifti-zarr for one";

bool isInterfileHeader(std::string_view start) {
  const std::size_t end = start.find_first_of(":\r\n", start.find('!'));
  return end != std::string_view::npos && lowerCase(trimmed(start.substr(0, end))).ends_with("!interfile");
}

/// It has another ending in place of the voxels' own, or after it.
bool hasInterfileHeader(const Path& path) {
  constexpr std::array dataEndings{".i33", ".i", ".v", ".s", ".img"};
  if (std::ranges::find(dataEndings, lowerCase(path.extension().string())) == dataEndings.end()) {
    return false;
  }
  for (const char* ending : {".h33", ".hv", ".hs", ".hdr"}) {
    for (const Path& header : {Path(path).replace_extension(ending), Path(path) += ending}) {
      if (std::error_code error;
          fs::is_regular_file(header, error) && isInterfileHeader(ByteReader(header).readText(132))) {
        return true;
      }
    }
  }
  return false;
}

} // namespace

void refuseOtherFile(const Path& path, std::string_view start) {
  const std::string name = lowerCase(path.filename().string());
  if (isInterfileHeader(start) || hasInterfileHeader(path)) {
    throw InputError(
        "Interfile is not read; convert it to NIfTI, with XMedCon's 'medcon -n -c nifti -f HEADER' for one");
  }
  if (start.starts_with("MATRIX7") || start.starts_with("MATRIX6")) {
    throw InputError("ECAT is not read; convert it to NIfTI, with PET2BIDS's ecatpet2bids or with dcm2niix");
  }
  if (name.ends_with(".zarr.zip") || name.ends_with(".ozx") || std::ranges::find(zarrFiles, name) != zarrFiles.end()) {
    throw InputError(zarrRefusal);
  }
}

void refuseOtherFolder(const Path& folder) {
  std::error_code error;
  if (std::ranges::any_of(zarrFiles, [&](const char* name) { return fs::exists(folder / name, error); })) {
    throw InputError(zarrRefusal);
  }
}

} // namespace proxmc::internal
