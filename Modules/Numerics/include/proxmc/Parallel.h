#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <utility>

#include "proxmc/Field.h"

namespace proxmc::internal {

/// Refers to a callable without owning it. Unlike std::function, it never allocates.
template <class Signature>
class FunctionRef;

template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
public:
  template <class Callable>
  FunctionRef(const Callable& callable)
      : m_callable(&callable), m_call([](const void* erased, Arguments... arguments) -> Result {
          return (*static_cast<const Callable*>(erased))(arguments...);
        }) {}

  Result operator()(Arguments... arguments) const { return m_call(m_callable, arguments...); }

private:
  const void* m_callable;
  Result (*m_call)(const void*, Arguments...);
};

/// Is shown each part of an image once, from any thread, while it is in the cache: its first voxel, and its values.
using ImageWatcher = FunctionRef<void(std::size_t, ConstValues)>;

/// The cores that this process may use, within any quota that its container has.
unsigned availableCores();

/// Runs `work` on the calling thread, with at most `threads` threads for the loops within. Zero means all that are
/// available.
void withThreads(unsigned threads, FunctionRef<void()> work);

/// How many threads the loops here may use.
std::size_t threadCount();

/// A number of values whose fields fit the first-level cache together.
inline constexpr std::size_t blockSize = 2048;

/// Calls `body(begin, end)` on every block of [0, count). The blocks do not depend on the number of threads.
void forEachBlock(std::size_t count, std::size_t block, FunctionRef<void(std::size_t, std::size_t)> body);

/// At the same time, if there are threads to spare.
void doBoth(FunctionRef<void()> one, FunctionRef<void()> other);

void sortInParallel(std::span<double> values);

inline void showInParts(ConstValues image, const ImageWatcher& watcher) {
  forEachBlock(image.size(), blockSize,
               [&](std::size_t begin, std::size_t end) { watcher(begin, image.subspan(begin, end - begin)); });
}

/// Has the threads map fresh memory between them, which takes the system longer than clearing it does.
void touchPages(void* memory, std::size_t bytes);

/// For large buffers. It may reserve room for more, which takes no memory until it is used.
template <class T = float>
Buffer<T> zeros(std::size_t count, std::size_t room = 0) {
  Buffer<T> values;
  values.reserve(std::max(count, room));
  touchPages(values.data(), count * sizeof(T));
  values.resize(count);
  return values;
}

/// How many workers an image of this size is worth, if it has so many tasks.
inline std::size_t workersFor(std::size_t voxels, std::size_t tasks) {
  // With fewer for each, another thread costs more to start than it saves.
  constexpr std::size_t leastVoxels = 4096;
  return std::clamp<std::size_t>(std::min(voxels / leastVoxels, tasks), 1, threadCount());
}

/// Cuts [0, count) into one share for each worker, and calls `body(worker, begin, end)` on them. For loops that need
/// working space, and whose results do not depend on where they are cut.
template <class Body>
void forEachShare(std::size_t count, std::size_t workers, const Body& body) {
  forEachBlock(workers, 1, [&](std::size_t worker, std::size_t /*end*/) {
    body(worker, count * worker / workers, count * (worker + 1) / workers);
  });
}

using SumPair = std::array<double, 2>;

inline void addTo(SumPair& sums, const SumPair& more) {
  sums = {sums[0] + more[0], sums[1] + more[1]};
}

inline SumPair totalOf(std::span<const SumPair> parts) {
  SumPair total{};
  for (const SumPair& part : parts) {
    addTo(total, part);
  }
  return total;
}

/// Like forEachBlock, and adds up the results in an order that does not depend on the number of threads.
SumPair sumPairsOverBlocks(std::size_t count, std::size_t block, FunctionRef<SumPair(std::size_t, std::size_t)> body);
double sumOverBlocks(std::size_t count, std::size_t block, FunctionRef<double(std::size_t, std::size_t)> body);

} // namespace proxmc::internal
