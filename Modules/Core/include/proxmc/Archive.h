#pragma once

#include <bit>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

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

inline constexpr std::uint32_t checkpointVersion = 2;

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
