#include "proxmc/ReadLimits.h"

#include <cmath>

#include "proxmc/Memory.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

std::size_t checkedLength(double value, const char* what) {
  if (value > mostAlongAnAxis) {
    throw InputError(text("the image is too large or its header corrupt: ", what, " is ", rounded(value),
                          ", and the limit is ", rounded(mostAlongAnAxis)));
  }
  if (!(value >= 1) || value != std::floor(value)) {
    throw InputError(text("the header is corrupt: ", what, " is ", value));
  }
  return static_cast<std::size_t>(value);
}

void requireRoom(const Size& size, const ReadRequest& request) {
  const double voxels = static_cast<double>(size[0]) * static_cast<double>(size[1]) * static_cast<double>(size[2]);
  if (voxels > mostVoxels) {
    throw InputError(text("the image is too large: it has ", joined(size, " x "), " voxels, and the limit is ",
                          mostVoxels / 1e9, " billion"));
  }
  requireMemory(voxels * request.bytesPerVoxel, text("work on ", joined(size, " x "), " voxels"));
}

} // namespace proxmc::internal
