#pragma once

#include <bit>
#include <cstdint>
#include <functional>
#include <span>
#include <type_traits>
#include <vector>

#include "proxmc/Grid.h"

namespace proxmc::internal {

static_assert(std::endian::native == std::endian::little, "stored formats are little-endian");

/// Saves or restores values. A class lists its state once, in `void archive(Archive&)`, for both directions.
/// That list is the stored format: a change to it goes behind a test of `version()`, so that older files still restore.
class Archive {
public:
  explicit Archive(std::uint32_t version) : m_version(version) {}
  virtual ~Archive() = default;

  /// Of the format: the file's own when restoring, and the latest when saving.
  [[nodiscard]] std::uint32_t version() const { return m_version; }

  template <class... Items>
  void operator()(Items&... items) {
    (transfer(items), ...);
  }

  /// When restoring: passes over all that is left.
  virtual void skipRest() {}

protected:
  virtual void bytes(std::span<std::byte> memory) = 0;
  /// Throws unless so many items of this size can follow.
  virtual void expect(std::uint64_t count, std::size_t itemSize) = 0;

private:
  template <class T>
  void transfer(T& item) {
    if constexpr (std::is_same_v<T, bool>) {
      auto byte = static_cast<std::uint8_t>(item);
      transfer(byte);
      item = byte != 0;
    } else if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>) {
      bytes(std::as_writable_bytes(std::span(&item, 1)));
    } else if constexpr (requires { item.archive(*this); }) {
      item.archive(*this);
    } else if constexpr (requires { item.has_value(); }) {
      bool present = item.has_value();
      transfer(present);
      if (present) {
        transfer(item ? *item : item.emplace(typename T::value_type()));
      }
    } else if constexpr (std::is_same_v<T, Volume>) {
      (*this)(item.grid.size, item.grid.spacingMm, item.grid.direction, item.values);
    } else if constexpr (std::is_same_v<T, Mask>) {
      std::vector<std::uint8_t> flags(item.begin(), item.end());
      transferRange(flags);
      item.assign(flags.begin(), flags.end());
    } else {
      transferRange(item);
    }
  }

  template <class Range>
  void transferRange(Range& range) {
    using Item = typename Range::value_type;
    if constexpr (requires { range.resize(0); }) {
      std::uint64_t count = range.size();
      transfer(count);
      expect(count, std::is_arithmetic_v<Item> ? sizeof(Item) : 8);
      range.resize(count);
    }
    if constexpr (std::is_arithmetic_v<Item>) {
      bytes(std::as_writable_bytes(std::span(range.data(), range.size())));
    } else {
      for (Item& item : range) {
        transfer(item);
      }
    }
  }

  std::uint32_t m_version;
};

using ArchiveVisit = std::function<void(Archive&)>;

inline constexpr std::uint32_t checkpointVersion = 3;
/// From this version on, a checkpoint holds the model that was fitted to the scan.
inline constexpr std::uint32_t firstVersionWithModel = 3;

/// Where a run keeps its checkpoint.
class CheckpointStore {
public:
  virtual ~CheckpointStore() = default;

  /// Hands over the checkpoint, if the run is to go on from one.
  virtual void restore(const ArchiveVisit& visit) = 0;
  virtual void save(const ArchiveVisit& visit) = 0;
  /// Whether it is time for a routine checkpoint. Asked after every step.
  [[nodiscard]] virtual bool due() const = 0;
};

} // namespace proxmc::internal
