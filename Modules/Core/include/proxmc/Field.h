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

/// `function(i)` for each i below a count.
template <class Container = Field, class Function>
Container tabulate(std::size_t count, const Function& function) {
  Container values(count);
  for (std::size_t i = 0; i < count; ++i) {
    values[i] = static_cast<typename Container::value_type>(function(i));
  }
  return values;
}

template <class Predicate>
Mask maskWhere(std::size_t voxels, const Predicate& predicate) {
  return tabulate<Mask>(voxels, predicate);
}

/// `function(item)` for each item of a range.
template <class Container = Field, class Range, class Function>
Container mapped(const Range& range, const Function& function) {
  auto item = std::begin(range);
  return tabulate<Container>(std::size(range), [&](std::size_t /*i*/) { return function(*item++); });
}

/// The sum of those, in order.
template <class Range, class Function>
double sumOf(const Range& range, const Function& function) {
  double sum = 0;
  for (const auto& item : range) {
    sum += function(item);
  }
  return sum;
}

Field reciprocals(Field values);

} // namespace proxmc::internal
