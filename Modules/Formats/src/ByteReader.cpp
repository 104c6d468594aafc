#include "proxmc/ByteReader.h"

#include <zlib.h>

#include <cerrno>
#include <cstring>

#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t bufferSize = 1U << 16U;
constexpr std::size_t longestLine = 1U << 24U;

[[noreturn]] void truncated() {
  throw InputError("the file is truncated: it ends before its data do; copy it again");
}

[[noreturn]] void unreadable() {
  throw InputError("it cannot be read: " + std::generic_category().message(errno));
}

} // namespace

ByteReader::ByteReader(const Path& path) : m_path(path), m_file(nullptr, std::fclose), m_buffer(bufferSize) {
  std::error_code error;
  m_size = std::filesystem::file_size(path, error);
  if (error) {
    throw InputError(std::filesystem::exists(path, error) ? "it is not a regular file" : "there is no such file");
  }
  m_file.reset(std::fopen(path.c_str(), "rbe"));
  if (!m_file) {
    unreadable();
  }
}

/// Keeps the unread bytes, and adds to them. Returns whether there are any.
bool ByteReader::refill() {
  std::memmove(m_buffer.data(), m_buffer.data() + m_next, m_end - m_next);
  m_end -= m_next;
  m_next = 0;
  const auto wanted = static_cast<std::size_t>(std::min<std::uint64_t>(bufferSize - m_end, m_size - m_taken));
  const std::size_t count = std::fread(m_buffer.data() + m_end, 1, wanted, m_file.get());
  if (std::ferror(m_file.get()) != 0) {
    unreadable();
  }
  m_end += count;
  m_taken += count;
  return m_end > 0;
}

void ByteReader::inflate(bool raw) {
  m_stream = std::shared_ptr<z_stream>(new z_stream{}, [](z_stream* stream) {
    inflateEnd(stream);
    delete stream;
  });
  constexpr int eitherWrapper = 32;
  if (inflateInit2(m_stream.get(), raw ? -MAX_WBITS : MAX_WBITS + eitherWrapper) != Z_OK) {
    throw std::bad_alloc();
  }
}

void ByteReader::inflateIfGzip() {
  if (refill() && m_end >= 3 && m_buffer[0] == 0x1F && m_buffer[1] == 0x8B && m_buffer[2] == Z_DEFLATED) {
    inflate();
  }
}

std::size_t ByteReader::inflateSome(std::span<std::byte> memory) {
  while (true) {
    if (m_streamEnded) {
      // Block-wise compressors write several gzip members. Anything else after the end is padding.
      if (!refill() || m_end < 2 || m_buffer[0] != 0x1F || m_buffer[1] != 0x8B) {
        return 0;
      }
      inflateReset(m_stream.get());
    }
    const bool more = m_next < m_end || refill();
    const auto room = static_cast<uInt>(std::min<std::size_t>(memory.size(), 1U << 30U));
    m_stream->next_in = m_buffer.data() + m_next;
    m_stream->avail_in = static_cast<uInt>(m_end - m_next);
    m_stream->next_out = reinterpret_cast<Bytef*>(memory.data());
    m_stream->avail_out = room;
    const int status = ::inflate(m_stream.get(), Z_NO_FLUSH);
    m_next = m_end - m_stream->avail_in;
    m_streamEnded = status == Z_STREAM_END;
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) {
      throw InputError("the file is corrupt: its compressed data fail their checks; copy it again");
    }
    if (m_stream->avail_out < room) {
      return room - m_stream->avail_out;
    }
    if (!more && !m_streamEnded) {
      truncated();
    }
  }
}

std::size_t ByteReader::readSome(std::span<std::byte> memory) {
  std::size_t done = 0;
  while (done < memory.size()) {
    std::size_t count = 0;
    if (m_stream) {
      count = inflateSome(memory.subspan(done));
    } else if (m_next < m_end || refill()) {
      count = std::min(memory.size() - done, m_end - m_next);
      std::memcpy(&memory[done], &m_buffer[m_next], count);
      m_next += count;
    }
    if (count == 0) {
      break;
    }
    done += count;
  }
  return done;
}

void ByteReader::read(std::span<std::byte> memory) {
  if (readSome(memory) < memory.size()) {
    truncated();
  }
}

std::string ByteReader::readText(std::size_t count) {
  std::string result(count, '\0');
  result.resize(readSome(std::as_writable_bytes(std::span(result))));
  return result;
}

std::optional<std::string> ByteReader::readLine() {
  std::string line;
  for (char c = 0; c != '\n'; line += c) {
    if (readSome(std::as_writable_bytes(std::span(&c, 1))) == 0) {
      return line.empty() ? std::nullopt : std::optional(line);
    }
    if (line.size() > longestLine) {
      throw InputError("the header is corrupt: a line has no end");
    }
  }
  return std::string(trimmed(line));
}

void ByteReader::skip(std::uint64_t count) {
  require(static_cast<double>(count));
  if (!m_stream && count > bufferSize) {
    m_taken = m_size - storedBytesLeft() + count;
    m_next = m_end = 0;
    if (fseeko(m_file.get(), static_cast<off_t>(m_taken), SEEK_SET) != 0) {
      unreadable();
    }
    return;
  }
  std::vector<std::byte> scratch(std::min<std::uint64_t>(count, bufferSize));
  for (; count > 0; count -= scratch.size()) {
    scratch.resize(std::min<std::uint64_t>(count, bufferSize));
    read(scratch);
  }
}

void ByteReader::require(double bytes) const {
  // The inflater may hold a few bytes of input that it has not yet turned into output.
  const auto left = static_cast<double>(storedBytesLeft());
  if (bytes > (m_stream ? (left + 16) * mostDeflateRatio : left)) {
    throw InputError(text("the file is truncated: its header promises ", rounded(bytes, 9), " more bytes, but ",
                          m_stream ? "it is far too small for that" : text("it has only ", storedBytesLeft()),
                          "; copy it again"));
  }
  if (bytes > mostUnpackedBytes) {
    throw InputError(text("the file is too large: it unpacks to ", byteSize(bytes), ", and the limit is ",
                          byteSize(mostUnpackedBytes)));
  }
}

std::uint64_t ByteReader::measureInflated(bool raw, double mostBytes) const {
  ByteReader counting(m_path);
  counting.skip(m_size - storedBytesLeft());
  counting.inflate(raw);
  std::vector<std::byte> scratch(bufferSize);
  std::uint64_t size = 0;
  while (const std::size_t count = counting.readSome(scratch)) {
    size += count;
    if (static_cast<double>(size) > mostBytes) {
      throw InputError(text("the file is too large: it may unpack to at most ", byteSize(mostBytes)));
    }
  }
  return size;
}

std::uint64_t ByteReader::finish() {
  if (!m_stream) {
    return storedBytesLeft();
  }
  constexpr std::uint64_t mostSurplus = 1U << 26U;
  std::vector<std::byte> scratch(bufferSize);
  std::uint64_t surplus = 0;
  while (const std::size_t count = readSome(scratch)) {
    surplus += count;
    if (surplus > mostSurplus) {
      throw InputError("the file is corrupt: it unpacks to far more than its header says");
    }
  }
  return surplus;
}

std::string readTextFile(const Path& path) {
  constexpr std::uint64_t mostBytes = 1U << 26U;
  ByteReader reader(path);
  if (reader.storedBytesLeft() > mostBytes) {
    throw InputError(text("it is too large for a text file: the limit is ", byteSize(mostBytes)));
  }
  return reader.readText(reader.storedBytesLeft());
}

} // namespace proxmc::internal
