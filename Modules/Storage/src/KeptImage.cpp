#include "KeptImage.h"

#include "proxmc/NiftiFile.h"
#include "proxmc/OutputFile.h"
#include "proxmc/StoredFile.h"

namespace proxmc::internal {

namespace {

constexpr StoredFormat keptFormat{"kept image", 1};
constexpr const char* ending = ".kept";

/// A checkpoint of version 2 may have plain NIfTI files, which have no checksum. A bad copy or a crash leaves zeros, so
/// one that holds any is not trusted. Making a sound one again costs only time.
Volume readUnchecked(const Path& path) {
  StoredImage stored = readOurNifti(path);
  if (std::ranges::find(stored.values, 0) != stored.values.end()) {
    throw FileError(path, InputError("it may be damaged"));
  }
  return {stored.placement.grid, std::move(stored.values)};
}

} // namespace

void keepImage(const Path& stem, Size size, ConstValues values) {
  Field copy(values.begin(), values.end());
  replaceFile(Path(stem) += ending, [&](const Path& aside) {
    writeStored(aside, keptFormat, [&](Archive& archive) { archive(size, copy); });
  });
}

Field readKeptImage(const Path& stem, const Size& size) {
  const Path path = Path(stem) += ending;
  Volume image;
  if (const Path plain = Path(stem) += ".nii"; !std::filesystem::exists(path) && std::filesystem::exists(plain)) {
    image = readUnchecked(plain);
  } else {
    readStored(path, keptFormat, [&](Archive& archive) { archive(image.grid.size, image.values); });
  }
  if (image.grid.size != size || image.values.size() != image.grid.voxels()) {
    throw FileError(path, InputError("it is not this run's; start afresh with --overwrite"));
  }
  return std::move(image.values);
}

bool isKeptWhole(const Path& stem, const Size& size) try {
  readKeptImage(stem, size);
  return true;
} catch (const InputError&) {
  return false;
}

} // namespace proxmc::internal
