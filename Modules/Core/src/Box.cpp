#include "proxmc/Box.h"

namespace proxmc::internal {

bool Box::holds(const Size& index) const {
  return index[0] - first[0] < size[0] && index[1] - first[1] < size[1] && index[2] - first[2] < size[2];
}

void Box::include(const Size& index) {
  if (voxels() == 0) {
    *this = {index, {1, 1, 1}};
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t end = std::max(first[axis] + size[axis], index[axis] + 1);
    first[axis] = std::min(first[axis], index[axis]);
    size[axis] = end - first[axis];
  }
}

Box Box::grown(const Size& margin, const Size& whole) const {
  Box result;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    result.first[axis] = first[axis] - std::min(first[axis], margin[axis]);
    result.size[axis] = std::min(first[axis] + size[axis] + margin[axis], whole[axis]) - result.first[axis];
  }
  return result;
}

Box Box::flipped(const Size& whole, const Flips& flips) const {
  Box result = *this;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    result.first[axis] = flips[axis] ? whole[axis] - first[axis] - size[axis] : first[axis];
  }
  return result;
}

Box boxBetween(const Point& low, const Point& high, const Size& whole) {
  Box box;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double first = std::max(std::ceil(low[axis]), 0.0);
    const double last = std::min(std::floor(high[axis]), static_cast<double>(whole[axis] - 1));
    if (!(first <= last)) {
      return {};
    }
    box.first[axis] = static_cast<std::size_t>(first);
    box.size[axis] = static_cast<std::size_t>(last - first) + 1;
  }
  return box;
}

} // namespace proxmc::internal
