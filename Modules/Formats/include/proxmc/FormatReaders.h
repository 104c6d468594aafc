#pragma once

// A reader for each format. They leave the spacing to settleSpacing, and the file's name to their caller.

#include <map>

#include "proxmc/Scan.h"

namespace proxmc::internal {

Scan readNifti(const Path& path, const ReadRequest& request);
Scan readNrrd(const Path& path, const ReadRequest& request);
Scan readMetaImage(const Path& path, const ReadRequest& request);
Scan readPng(const Path& path, const ReadRequest& request);
Scan readTiff(const Path& path, const ReadRequest& request);
Scan readMgh(const Path& path, const ReadRequest& request);
Scan readDeltaVision(const Path& path, const ReadRequest& request);

/// By a file's first 132 bytes, once they are unpacked.
bool startsLikeMgh(std::string_view start);
bool startsLikeDeltaVision(std::string_view start);

/// The "key:=value" pairs of an NRRD header.
std::map<std::string, std::string> readNrrdKeys(const Path& path);

/// One numbered PNG or TIFF file for each slice.
Scan readPictureFolder(std::vector<Path> files, const ReadRequest& request);

} // namespace proxmc::internal
