#pragma once

// A reader for each format. They leave the spacing to settleSpacing, and the file's name to their caller.

#include <functional>

#include "proxmc/Scan.h"

namespace proxmc::internal {

Scan readNifti(const Path& path, const ReadRequest& request);
Scan readNrrd(const Path& path, const ReadRequest& request);
Scan readMetaImage(const Path& path, const ReadRequest& request);
Scan readPng(const Path& path, const ReadRequest& request);
Scan readTiff(const Path& path, const ReadRequest& request);

bool isItkFormat(const Path& path);
Scan readWithItk(const Path& path, const ReadRequest& request);

/// One numbered PNG or TIFF file for each slice.
Scan readPictureFolder(std::vector<Path> files, const ReadRequest& request);

/// Nothing if none of the files is a DICOM image.
std::optional<Scan> readDicom(const std::vector<Path>& files, const ReadRequest& request);

/// An InputError that already names its file.
class FileError : public InputError {
public:
  FileError(const Path& path, const InputError& cause) : InputError(path.string() + ": " + cause.what()) {}
};

/// Runs `work`, and puts the file's name before any complaint that has none.
template <class Work>
auto naming(const Path& path, const Work& work) {
  try {
    return work();
  } catch (const FileError&) {
    throw;
  } catch (const InputError& error) {
    throw FileError(path, error);
  }
}

} // namespace proxmc::internal
