#pragma once

#include <cstdint>

#include "proxmc/Archive.h"
#include "proxmc/Grid.h"

namespace proxmc::internal {

/// A count for each bin of each voxel (see Binning.h), with a voxel's bins together.
///
/// Counts have 8 bits until one could wrap, which takes about a thousand samples, and 16 from then on. The room for
/// those is reserved, but takes no memory until it is used.
class Histograms {
public:
  explicit Histograms(std::size_t voxels = 0);
  /// From what `bytes` gave. The length tells the width.
  Histograms(std::size_t voxels, Buffer<std::uint16_t> words) : m_voxels(voxels), m_words(std::move(words)) {}

  /// Counts the bins of some whole samples, one after another: at most `mostAtOnce`.
  void add(std::span<const std::uint8_t> bins);
  static constexpr std::size_t mostAtOnce = 8;

  /// Each voxel's total must be even.
  void halve();
  void reverse(const Size& size, const Flips& axes);

  /// Returns `function(counts)`, for a span of either width.
  template <class Function>
  auto visit(const Function& function) const {
    return isWide() ? function(std::span(m_words))
                    : function(std::span(reinterpret_cast<const std::uint8_t*>(m_words.data()), 2 * m_words.size()));
  }
  [[nodiscard]] std::span<const std::byte> bytes() const { return std::as_bytes(std::span(m_words)); }
  /// The first voxel's total.
  [[nodiscard]] std::size_t samples() const;
  /// Whether it has so many voxels, and the same total in each.
  [[nodiscard]] bool isConsistent(std::size_t voxels) const;

  /// Stored counts always have 16 bits. It is restored to as many voxels as it has.
  void archive(Archive& archive);

private:
  [[nodiscard]] bool isWide() const;
  std::span<std::uint8_t> narrow() { return {reinterpret_cast<std::uint8_t*>(m_words.data()), 2 * m_words.size()}; }
  void widen();

  std::size_t m_voxels;
  Buffer<std::uint16_t> m_words;
};

} // namespace proxmc::internal
