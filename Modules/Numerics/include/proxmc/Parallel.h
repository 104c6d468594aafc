#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>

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

/// Runs `work` on the calling thread, with at most `threads` threads for the loops within. Zero means all.
void withThreads(unsigned threads, FunctionRef<void()> work);

/// How many threads the loops here may use.
std::size_t threadCount();

/// A number of values whose fields fit the first-level cache together.
inline constexpr std::size_t blockSize = 2048;

/// Calls `body(begin, end)` on every block of [0, count). The blocks do not depend on the number of threads.
void forEachBlock(std::size_t count, std::size_t block, FunctionRef<void(std::size_t, std::size_t)> body);

using SumPair = std::array<double, 2>;

/// Like forEachBlock, and adds up the results in an order that does not depend on the number of threads.
SumPair sumPairsOverBlocks(std::size_t count, std::size_t block, FunctionRef<SumPair(std::size_t, std::size_t)> body);
double sumOverBlocks(std::size_t count, std::size_t block, FunctionRef<double(std::size_t, std::size_t)> body);

} // namespace proxmc::internal
