#include "proxmc/Parallel.h"

#include <tbb/blocked_range.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/parallel_invoke.h>
#include <tbb/parallel_sort.h>
#include <tbb/task_arena.h>

#include "proxmc/ControlGroup.h"

namespace proxmc::internal {

unsigned availableCores() {
  // TBB knows which cores the process may use, but not for how much of the time.
  static const double quota = std::ceil(controlGroupLimits().cores);
  return static_cast<unsigned>(std::min<double>(tbb::info::default_concurrency(), quota));
}

void withThreads(unsigned threads, FunctionRef<void()> work) {
  const unsigned available = availableCores();
  tbb::task_arena arena(static_cast<int>(threads == 0 ? available : std::min(threads, available)));
  arena.execute([&] { work(); });
}

std::size_t threadCount() {
  return static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
}

void forEachBlock(std::size_t count, std::size_t block, FunctionRef<void(std::size_t, std::size_t)> body) {
  const tbb::blocked_range<std::size_t> all(0, (count + block - 1) / block);
  const auto run = [&](const tbb::blocked_range<std::size_t>& blocks) {
    for (std::size_t i = blocks.begin(); i < blocks.end(); ++i) {
      body(i * block, std::min(count, (i + 1) * block));
    }
  };
  if (all.size() <= 1 || threadCount() == 1) {
    run(all);
  } else {
    // A static split gives a thread the same voxels in every loop, so they stay in its cache.
    tbb::parallel_for(all, run, tbb::static_partitioner());
  }
}

void doBoth(FunctionRef<void()> one, FunctionRef<void()> other) {
  tbb::parallel_invoke(one, other);
}

void sortInParallel(std::span<double> values) {
  tbb::parallel_sort(values.begin(), values.end());
}

void touchPages(void* memory, std::size_t bytes) {
  constexpr std::size_t page = 4096;
  constexpr std::size_t hugePage = 512 * page;
  forEachBlock(bytes, hugePage, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; i += page) {
      static_cast<volatile char*>(memory)[i] = 0;
    }
  });
}

SumPair sumPairsOverBlocks(std::size_t count, std::size_t block, FunctionRef<SumPair(std::size_t, std::size_t)> body) {
  if (count <= block) {
    return body(0, count);
  }
  constexpr std::size_t mostGroups = 256;
  const std::size_t group = (count + block * mostGroups - 1) / (block * mostGroups) * block;
  std::array<SumPair, mostGroups> partial;
  forEachBlock(count, group, [&](std::size_t first, std::size_t last) {
    SumPair sum{};
    for (std::size_t begin = first; begin < last; begin += block) {
      addTo(sum, body(begin, std::min(last, begin + block)));
    }
    partial[first / group] = sum;
  });
  return totalOf(std::span(partial).first((count + group - 1) / group));
}

double sumOverBlocks(std::size_t count, std::size_t block, FunctionRef<double(std::size_t, std::size_t)> body) {
  return sumPairsOverBlocks(count, block, [&](std::size_t begin, std::size_t end) {
    return SumPair{body(begin, end), 0};
  })[0];
}

} // namespace proxmc::internal
