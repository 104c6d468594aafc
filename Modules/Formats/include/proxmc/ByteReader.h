#pragma once

#include <cstdio>
#include <memory>
#include <optional>
#include <span>

#include "proxmc/File.h"

struct z_stream_s;

namespace proxmc::internal {

/// Of one file with all its frames and channels.
inline constexpr double mostUnpackedBytes = 256e9;
/// Deflate cannot pack more tightly.
inline constexpr double mostDeflateRatio = 1032;

/// Reads a file in order, inflating it from some point on if asked. Whatever is short or corrupt throws InputError.
class ByteReader {
public:
  explicit ByteReader(const Path& path);

  /// From here on the file is a gzip or zlib stream, or several in a row; or one with no wrapper if `raw`.
  void inflate(bool raw = false);
  /// Inflates if a gzip stream starts here.
  void inflateIfGzip();

  /// Returns fewer bytes only at the end.
  std::size_t readSome(std::span<std::byte> memory);
  void read(std::span<std::byte> memory);
  /// At most `count` bytes.
  std::string readText(std::size_t count);
  /// Without its line ending. Nothing at the end of the file.
  std::optional<std::string> readLine();
  void skip(std::uint64_t count);

  /// Throws unless the rest of the file can hold so many bytes.
  void require(double bytes) const;
  /// Of the file as it is stored.
  [[nodiscard]] std::uint64_t storedBytesLeft() const { return m_size - m_taken + (m_end - m_next); }
  /// What a compressed stream that starts here unpacks to. It is read aside, to its end.
  [[nodiscard]] std::uint64_t measureInflated(bool raw, double mostBytes) const;
  /// Reads a compressed stream to its end, where its checksum is. Returns how many bytes were left.
  std::uint64_t finish();

private:
  bool refill();
  std::size_t inflateSome(std::span<std::byte> memory);

  Path m_path;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> m_file;
  std::uint64_t m_size = 0;
  std::uint64_t m_taken = 0;
  std::vector<unsigned char> m_buffer;
  std::size_t m_next = 0;
  std::size_t m_end = 0;
  std::shared_ptr<z_stream_s> m_stream;
  bool m_streamEnded = false;
};

/// The whole of a file of text. Throws InputError if it is larger than such a file can be.
std::string readTextFile(const Path& path);

} // namespace proxmc::internal
