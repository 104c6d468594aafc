#pragma once

#include <cstddef>

namespace proxmc::internal {

/// An image of up to this size stays in the caches, where fetching ahead only costs instructions.
inline constexpr std::size_t cachedVoxels = 100000;

/// Memory that will be needed next. A loop that is busy with arithmetic fetches a little of it in each turn, so that
/// the two overlap. The processor's own prefetcher only starts once the memory is being read.
class Lookahead {
public:
  Lookahead() = default;
  /// `rows` runs of `length` floats, `stride` apart.
  Lookahead(const float* first, std::size_t length, std::size_t rows = 1, std::size_t stride = 0)
      : m_row(first), m_length(length), m_rows(rows), m_stride(stride) {}

  /// Fetches the next so many cache lines, into the second-level cache.
  [[gnu::always_inline]] void fetch(std::size_t lines) {
    constexpr std::size_t lineFloats = 16;
    if (m_done + lines * lineFloats < m_length) {
      for (std::size_t line = 0; line < lines; ++line) {
        __builtin_prefetch(m_row + m_done + line * lineFloats, 0, 2);
      }
      m_done += lines * lineFloats;
      return;
    }
    for (; m_length > 0 && lines > 0; --lines) {
      __builtin_prefetch(m_row + m_done, 0, 2);
      m_done += lineFloats;
      if (m_done >= m_length) {
        m_done = 0;
        m_length = --m_rows > 0 ? m_length : 0;
        m_row += m_rows > 0 ? m_stride : 0;
      }
    }
  }

private:
  const float* m_row = nullptr;
  /// Zero when all is fetched.
  std::size_t m_length = 0;
  std::size_t m_rows = 0;
  std::size_t m_stride = 0;
  std::size_t m_done = 0;
};

} // namespace proxmc::internal
