#include "Gzip.h"

#include <zlib.h>

#include <array>
#include <memory>
#include <vector>

namespace proxmc::internal {

namespace {

constexpr std::size_t chunkSize = 1U << 18U;

/// Judges by a few samples. Noisy floats shrink by a tenth, and take 25 times as long to write and read back.
bool isWorthCompressing(std::span<const std::byte> chunk) {
  constexpr std::size_t samples = 4;
  constexpr std::size_t sampleSize = 1024;
  if (chunk.size() < 2 * samples * sampleSize) {
    return true;
  }
  std::vector<std::byte> sample;
  for (std::size_t i = 0; i < samples; ++i) {
    const auto piece = chunk.subspan(i * (chunk.size() / samples), sampleSize);
    sample.insert(sample.end(), piece.begin(), piece.end());
  }
  std::vector<Bytef> room(sample.size() * 3 / 4);
  uLongf length = room.size();
  return compress2(room.data(), &length, reinterpret_cast<const Bytef*>(sample.data()), sample.size(), Z_BEST_SPEED) ==
         Z_OK;
}

} // namespace

void writeGzip(OutputFile& file, const Parts& parts) {
  z_stream stream{};
  constexpr int gzipWrapper = 16;
  if (deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, MAX_WBITS + gzipWrapper, MAX_MEM_LEVEL, Z_DEFAULT_STRATEGY) !=
      Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, int (*)(z_stream*)> guard(&stream, deflateEnd);
  std::vector<std::byte> packed(2 * chunkSize);
  const auto drain = [&](const auto& call) {
    do {
      stream.next_out = reinterpret_cast<Bytef*>(packed.data());
      stream.avail_out = static_cast<uInt>(packed.size());
      call();
      file.write(std::span(packed).first(packed.size() - stream.avail_out));
    } while (stream.avail_out == 0);
  };
  parts([&](std::span<const std::byte> part) {
    for (std::size_t done = 0; done < part.size(); done += chunkSize) {
      const auto chunk = part.subspan(done, std::min(chunkSize, part.size() - done));
      const int level = isWorthCompressing(chunk) ? Z_BEST_SPEED : Z_NO_COMPRESSION;
      drain([&] { deflateParams(&stream, level, Z_DEFAULT_STRATEGY); });
      stream.next_in = reinterpret_cast<Bytef*>(const_cast<std::byte*>(chunk.data()));
      stream.avail_in = static_cast<uInt>(chunk.size());
      drain([&] { deflate(&stream, Z_BLOCK); });
    }
  });
  drain([&] { deflate(&stream, Z_FINISH); });
}

SparseGzip::Piece SparseGzip::pieceOf(std::span<const std::byte> bytes) {
  z_stream stream{};
  if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, -MAX_WBITS, MAX_MEM_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, int (*)(z_stream*)> guard(&stream, deflateEnd);
  constexpr std::size_t roomForFlush = 16;
  std::string blocks(deflateBound(&stream, bytes.size()) + roomForFlush, '\0');
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<std::byte*>(bytes.data()));
  stream.avail_in = static_cast<uInt>(bytes.size());
  const unsigned long checksum = crc32(0, stream.next_in, stream.avail_in);
  stream.next_out = reinterpret_cast<Bytef*>(blocks.data());
  stream.avail_out = static_cast<uInt>(blocks.size());
  deflate(&stream, Z_FULL_FLUSH);
  blocks.resize(stream.total_out);
  return {std::move(blocks), checksum, bytes.size()};
}

void SparseGzip::append(const Piece& piece) {
  m_all.blocks += piece.blocks;
  m_all.checksum = crc32_combine(m_all.checksum, piece.checksum, static_cast<z_off_t>(piece.length));
  m_all.length += piece.length;
}

void SparseGzip::add(std::span<const std::byte> bytes) {
  append(pieceOf(bytes));
}

void SparseGzip::addZeros(std::size_t count) {
  if (m_zeros.length != count) {
    m_zeros = pieceOf(std::vector<std::byte>(count));
  }
  append(m_zeros);
}

std::string SparseGzip::finish() && {
  using namespace std::string_literals;
  // RFC 1952: the header, the blocks, an empty last block, and the checksum and length.
  const std::array trailer{static_cast<std::uint32_t>(m_all.checksum), static_cast<std::uint32_t>(m_all.length)};
  return "\x1F\x8B\x08\0\0\0\0\0\0\xFF"s + m_all.blocks + "\x03\0"s +
         std::string(reinterpret_cast<const char*>(trailer.data()), sizeof(trailer));
}

} // namespace proxmc::internal
