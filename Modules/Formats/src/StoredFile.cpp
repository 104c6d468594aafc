#include "proxmc/StoredFile.h"

#include <zlib.h>

#include "proxmc/ByteReader.h"
#include "proxmc/OutputFile.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t chunkSize = 1U << 18U;

std::uint32_t addToChecksum(std::uint32_t checksum, std::span<const std::byte> bytes) {
  return bytes.empty() ? checksum
                       : static_cast<std::uint32_t>(
                             crc32_z(checksum, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

std::string firstLineOf(const StoredFormat& format) {
  return text("proxmc ", format.name, '\n');
}

class Saving final : public Archive {
public:
  Saving(const Path& path, std::uint32_t version) : Archive(version), m_file(path) {}

  void bytes(std::span<std::byte> memory) override {
    m_checksum = addToChecksum(m_checksum, memory);
    if (m_pending.size() + memory.size() <= chunkSize) {
      m_pending.insert(m_pending.end(), memory.begin(), memory.end());
      return;
    }
    m_file.write(m_pending);
    m_pending.clear();
    m_file.write(memory);
  }

  void finish() {
    m_file.write(m_pending);
    m_file.write(std::as_bytes(std::span(&m_checksum, 1)));
    m_file.close();
  }

private:
  void expect(std::uint64_t /*count*/, std::size_t /*itemSize*/) override {}

  OutputFile m_file;
  std::vector<std::byte> m_pending;
  std::uint32_t m_checksum = 0;
};

class Restoring final : public Archive {
public:
  Restoring(ByteReader& reader, std::uint32_t version) : Archive(version), m_reader(reader) {}

  void skipRest() override { m_reader.skip(m_reader.storedBytesLeft() - sizeof(std::uint32_t)); }

private:
  void bytes(std::span<std::byte> memory) override { m_reader.read(memory); }
  void expect(std::uint64_t count, std::size_t itemSize) override {
    m_reader.require(static_cast<double>(count) * static_cast<double>(itemSize));
  }

  ByteReader& m_reader;
};

/// Returns the version, and leaves the reader after it.
std::uint32_t requireFormat(ByteReader& reader, const StoredFormat& format) {
  const std::string line = firstLineOf(format);
  const std::string start = reader.readText(line.size() + sizeof(format.version));
  if (!start.starts_with(line) || start.size() < line.size() + sizeof(format.version)) {
    throw InputError(text("it is not a ", format.name, " of proxmc, or is truncated or corrupt"));
  }
  const auto version = loadValue<std::uint32_t>(&start[line.size()], false);
  if (version < 1 || version > format.version) {
    throw InputError(text("it is corrupt, or a ", format.name, " of format version ", version,
                          " from a later proxmc; this one reads up to version ", format.version));
  }
  return version;
}

bool checksumHolds(const Path& path) {
  ByteReader reader(path);
  std::uint32_t checksum = 0;
  std::vector<std::byte> chunk;
  while (reader.storedBytesLeft() > sizeof(checksum)) {
    chunk.resize(std::min<std::uint64_t>(chunkSize, reader.storedBytesLeft() - sizeof(checksum)));
    reader.read(chunk);
    checksum = addToChecksum(checksum, chunk);
  }
  const std::string stored = reader.readText(sizeof(checksum));
  return stored.size() == sizeof(checksum) && loadValue<std::uint32_t>(stored.data(), false) == checksum;
}

} // namespace

void writeStored(const Path& path, const StoredFormat& format, const ArchiveVisit& visit) {
  Saving archive(path, format.version);
  std::string line = firstLineOf(format);
  std::uint32_t version = format.version;
  archive.bytes(std::as_writable_bytes(std::span(line)));
  archive(version);
  visit(archive);
  archive.finish();
  if (!checksumHolds(path)) {
    throw RunError(text("cannot write ", path.string(), ": it does not read back as it was written; check the disk"));
  }
}

void readStored(const Path& path, const StoredFormat& format, const ArchiveVisit& visit) {
  naming(path, [&] {
    ByteReader reader(path);
    const std::uint32_t version = requireFormat(reader, format);
    if (!checksumHolds(path)) {
      throw InputError(text("the ", format.name, " is truncated or corrupt: its checksum is wrong"));
    }
    Restoring archive(reader, version);
    visit(archive);
    if (reader.storedBytesLeft() != sizeof(std::uint32_t)) {
      throw InputError(text("the ", format.name, " is corrupt: its length is wrong"));
    }
  });
}

} // namespace proxmc::internal
