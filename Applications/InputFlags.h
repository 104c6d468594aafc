#pragma once

#include "Flags.h"
#include "proxmc/ReadAtlas.h"

namespace proxmc::cli {

/// INPUT and the flags that say how to read it.
FlagGroup inputFlags();
FlagGroup suvFlags();

struct Input {
  internal::Scan scan;
  /// Before any cropping.
  internal::Placement whole;
};

/// Reads INPUT, crops it, and refuses NaNs unless they are allowed. Its `sources` are every file that was read.
/// `bytesPerVoxel` is what the command will need, and `reachMm` how far the blur reaches along each axis of a grid.
/// `frame` is for a command that takes --frame all, which deals with NaNs itself.
Input readInput(const Arguments& arguments, double bytesPerVoxel,
                const std::function<internal::Point(const internal::Scan&)>& reachMm,
                std::optional<std::size_t> frame = {});

inline bool wantsAllFrames(const Arguments& arguments) {
  return arguments.text("frame") == "all";
}

/// Reads the image that a flag names, from any grid onto the input's, and adds its files to the input's sources.
/// One that is zero `outside` is a mask or a label image.
internal::Volume readOnGrid(const Arguments& arguments, const std::string& flag, Input& input, float outside);

/// Reads the regions that a flag names, and adds to the input's sources and warnings.
std::vector<internal::Roi> readRegions(const Arguments& arguments, const std::string& flag, Input& input);

/// These two read --roi with its --names, and --guide, in the same way.
internal::Atlas readAtlas(const Arguments& arguments, Input& input);
internal::Volume readGuide(const Arguments& arguments, Input& input, unsigned threads);

/// Reads the image that a flag names, such as a kernel, with the voxel size in --FLAG-spacing if there is one.
internal::Scan readAuxiliary(const Arguments& arguments, const std::string& flag, bool labels);

} // namespace proxmc::cli
