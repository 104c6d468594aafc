#pragma once

#include <cstdint>

#include "proxmc/Archive.h"
#include "proxmc/Field.h"

namespace proxmc::internal {

/// The mean and SD of each voxel over a stream of samples.
///
/// Samples are standardised by a guess at both, so that float sums lose nothing to cancellation.
class Moments {
public:
  Moments(Field centre, Field scale);

  /// Also writes the sketch's bin of each voxel, unless `bins` is empty.
  void add(ConstValues sample, std::span<std::uint8_t> bins = {});

  [[nodiscard]] std::uint64_t count() const { return m_count; }
  [[nodiscard]] const Field& centre() const { return m_centre; }
  [[nodiscard]] Field scale() const;
  [[nodiscard]] Field mean() const;
  /// Needs two samples.
  [[nodiscard]] Field standardDeviation() const;

  void archive(Archive& archive) {
    archive(m_centre, m_inverseScale, m_recent.values, m_recent.squares, m_earlier.values, m_earlier.squares, m_count);
  }

private:
  struct Sums {
    Field values;
    Field squares;
  };

  Field m_centre;
  Field m_inverseScale;
  Sums m_recent;
  Sums m_earlier;
  std::uint64_t m_count = 0;
};

} // namespace proxmc::internal
