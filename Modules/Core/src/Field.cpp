#include "proxmc/Field.h"

#include <memory>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace proxmc::internal {

namespace {
constexpr std::align_val_t cacheLine{64};
}

void* allocateAligned(std::size_t bytes) {
  void* memory = ::operator new(bytes, cacheLine);
#ifdef MADV_HUGEPAGE
  // A transform along the last axis touches a new page for each voxel of a line.
  constexpr std::size_t hugePage = std::size_t{2} << 20U;
  void* first = memory;
  if (std::align(hugePage, hugePage, first, bytes) != nullptr) {
    madvise(first, bytes - bytes % hugePage, MADV_HUGEPAGE);
  }
#endif
  return memory;
}

Field reciprocals(Field values) {
  for (float& value : values) {
    value = 1 / value;
  }
  return values;
}

void releaseAligned(void* memory) noexcept {
  ::operator delete(memory, cacheLine);
}

} // namespace proxmc::internal
