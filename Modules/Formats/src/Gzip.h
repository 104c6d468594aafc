#pragma once

#include "proxmc/OutputFile.h"

namespace proxmc::internal {

using TakeBytes = std::function<void(std::span<const std::byte>)>;
/// Hands over a file's bytes, part by part.
using Parts = std::function<void(const TakeBytes&)>;

/// Writes the parts as one gzip stream. Stretches that hardly compress are stored as they are.
void writeGzip(OutputFile& file, const Parts& parts);

/// Makes a gzip stream in memory, of data that are mostly zeros.
class SparseGzip {
public:
  void add(std::span<const std::byte> bytes);
  /// Takes no time for a count that was the last one too.
  void addZeros(std::size_t count);
  std::string finish() &&;

private:
  /// Deflate's blocks for some bytes, which refer to nothing before them and end on a byte.
  struct Piece {
    std::string blocks;
    unsigned long checksum = 0;
    std::size_t length = 0;
  };

  static Piece pieceOf(std::span<const std::byte> bytes);
  void append(const Piece& piece);

  Piece m_all;
  Piece m_zeros;
};

} // namespace proxmc::internal
