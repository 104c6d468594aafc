#pragma once

#include "proxmc/Atlas.h"
#include "proxmc/ReadRois.h"

namespace proxmc::internal {

struct AtlasFile {
  Atlas atlas;
  std::vector<Path> sources;
  std::vector<std::string> warnings;
};

/// Reads a label image or a 4-D image of fractions, with their partial volumes, or any other file that readRois takes.
AtlasFile readAtlas(const Path& path, const RoiRequest& request);

/// Gives its regions the names in a table. Throws InputError.
void nameRegions(const Path& table, AtlasFile& file);

} // namespace proxmc::internal
