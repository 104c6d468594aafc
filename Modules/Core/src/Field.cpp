#include "proxmc/Field.h"

#include <sys/mman.h>

#include <new>

namespace proxmc::internal {

namespace {

constexpr std::align_val_t cacheLine{64};
/// From this size a buffer is mapped directly. The heap would keep it after its release, which adds a fifth to a
/// large run's peak.
constexpr std::size_t mappedBytes = std::size_t{1} << 20U;

} // namespace

void* allocateAligned(std::size_t bytes) {
  if (bytes < mappedBytes) {
    return ::operator new(bytes, cacheLine);
  }
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) {
    throw std::bad_alloc();
  }
#ifdef MADV_HUGEPAGE
  // A transform along the last axis touches a new page for each voxel of a line.
  madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return memory;
}

void releaseAligned(void* memory, std::size_t bytes) noexcept {
  if (bytes < mappedBytes) {
    ::operator delete(memory, cacheLine);
  } else {
    munmap(memory, bytes);
  }
}

Field reciprocals(Field values) {
  for (float& value : values) {
    value = 1 / value;
  }
  return values;
}

} // namespace proxmc::internal
