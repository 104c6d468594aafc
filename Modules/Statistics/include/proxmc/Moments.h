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

  void add(ConstValues sample);
  /// The same in parts, which threads may add side by side. Also writes the sketch's bins, unless `bins` is empty.
  void addPart(std::size_t first, ConstValues part, std::span<std::uint8_t> bins = {});
  void endSample();

  [[nodiscard]] std::uint64_t count() const { return m_count; }
  [[nodiscard]] const Field& centre() const { return m_centre; }
  [[nodiscard]] Field scale() const;
  [[nodiscard]] Field mean() const;
  /// Needs two samples.
  [[nodiscard]] Field standardDeviation() const;

  void archive(Archive& archive);

private:
  struct Sums {
    Field values;
    Field squares;
  };

  void makeEarlier();
  /// `formula(i, sum, sum of squares)` for each voxel.
  template <class Formula>
  Field tabulate(const Formula& formula) const;

  Field m_centre;
  Field m_inverseScale;
  Sums m_recent;
  /// Only reserved until a chain is long enough to need them.
  Sums m_earlier;
  std::uint64_t m_count = 0;
};

} // namespace proxmc::internal
