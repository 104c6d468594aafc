#include "proxmc/Boxes.h"

#include "proxmc/Transform.h"

namespace proxmc::internal {

Size centreOf(const Box& box) {
  return {box.first[0] + box.size[0] / 2, box.first[1] + box.size[1] / 2, box.first[2] + box.size[2] / 2};
}

Box boxAround(const Size& centre, const Size& size, const Size& whole) {
  Box box;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t length = box.size[axis] = std::min(size[axis], whole[axis]);
    box.first[axis] = std::min(centre[axis] - std::min(centre[axis], length / 2), whole[axis] - length);
  }
  return box;
}

Box overlap(const Box& a, const Box& b) {
  Box shared;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t first = shared.first[axis] = std::max(a.first[axis], b.first[axis]);
    shared.size[axis] = std::max(std::min(a.first[axis] + a.size[axis], b.first[axis] + b.size[axis]), first) - first;
  }
  return shared;
}

Box within(Box inner, const Box& outer) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    inner.first[axis] -= outer.first[axis];
  }
  return inner;
}

std::array<bool, 6> facesShared(const Box& box, const Size& whole) {
  std::array<bool, 6> shared{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    shared[2 * axis] = box.first[axis] == 0;
    shared[2 * axis + 1] = box.first[axis] + box.size[axis] == whole[axis];
  }
  return shared;
}

Box roomyBox(const Box& box, const Size& margin, const Size& whole) {
  Box roomy = box.grown(margin, whole);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::size_t& size = roomy.size[axis];
    for (; !isQuickLength(size) && size < whole[axis]; ++size) {
      const bool before = roomy.first[axis] > 0 && (size % 2 == 0 || roomy.first[axis] + size == whole[axis]);
      roomy.first[axis] -= before ? 1 : 0;
    }
  }
  return roomy;
}

} // namespace proxmc::internal
