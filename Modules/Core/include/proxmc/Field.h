#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace proxmc {

using Values = std::span<float>;
using ConstValues = std::span<const float>;

} // namespace proxmc

namespace proxmc::internal {

void* allocateAligned(std::size_t bytes);
void releaseAligned(void* memory, std::size_t bytes) noexcept;

/// Starts buffers on a cache line, and asks for huge pages for large ones.
template <class T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <class U>
  explicit AlignedAllocator(const AlignedAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocateAligned(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t count) noexcept { releaseAligned(memory, count * sizeof(T)); }
  bool operator==(const AlignedAllocator&) const = default;
};

template <class T>
using Buffer = std::vector<T, AlignedAllocator<T>>;

/// One value for each voxel, or for each frequency, with the first axis fastest.
using Field = Buffer<float>;
using Mask = std::vector<bool>;

Field reciprocals(Field values);

} // namespace proxmc::internal
