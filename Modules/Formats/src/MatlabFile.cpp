// By MathWorks's "MAT-File Format".
#include "MatlabFile.h"

#include <zlib.h>

#include "proxmc/Raster.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

using Arrays = std::map<std::string, std::vector<double>>;
using enum SampleType::Kind;

/// Of a file, and of all that it unpacks to. That is room for the matrices of 30,000 frames.
constexpr std::size_t mostBytes = 1U << 22U;
constexpr std::size_t level4HeaderBytes = 20;
constexpr std::size_t level5HeaderBytes = 128;

[[noreturn]] void damaged() {
  throw InputError("the file is truncated or corrupt; copy it again");
}

class Cursor {
public:
  Cursor(std::string_view bytes, bool bigEndian) : m_rest(bytes), m_bigEndian(bigEndian) {}

  [[nodiscard]] bool atEnd() const { return m_rest.empty(); }

  std::string_view take(double count) {
    if (count > static_cast<double>(m_rest.size())) {
      damaged();
    }
    const std::string_view taken = m_rest.substr(0, static_cast<std::size_t>(count));
    m_rest.remove_prefix(taken.size());
    return taken;
  }

  std::uint32_t word() { return loadValue<std::uint32_t>(take(sizeof(std::uint32_t)).data(), m_bigEndian); }

  struct Element {
    std::uint32_t type;
    std::string_view data;
  };
  enum Type : std::uint32_t { Matrix = 14, Compressed = 15 };

  /// Of level 5. One of up to four bytes shares a word between its type and its length.
  Element element() {
    const std::uint32_t type = word();
    if (type >> 16U != 0) {
      return {type & 0xFFFFU, take(4).substr(0, type >> 16U)};
    }
    const std::string_view data = take(word());
    m_rest.remove_prefix(type == Compressed ? 0 : std::min((8 - data.size() % 8) % 8, m_rest.size()));
    return {type, data};
  }

private:
  std::string_view m_rest;
  bool m_bigEndian;
};

std::vector<double> numbersOf(std::string_view data, SampleType type, bool bigEndian) {
  type.bigEndian = bigEndian;
  return tabulate<std::vector<double>>(data.size() / type.bytes, [&](std::size_t i) {
    return type.stored(reinterpret_cast<const std::byte*>(&data[i * type.bytes]));
  });
}

/// The tens of an array's first word give the type of its numbers, and the thousands their byte order.
Arrays readLevel4(std::string_view bytes, bool bigEndian) {
  constexpr std::array<SampleType, 6> types{
      {{Real, 8}, {Real, 4}, {Signed, 4}, {Signed, 2}, {Unsigned, 2}, {Unsigned, 1}}};
  Arrays arrays;
  for (Cursor cursor(bytes, bigEndian); !cursor.atEnd();) {
    const std::uint32_t precision = cursor.word() % 1000 / 10;
    const double rows = cursor.word();
    const double count = rows * cursor.word();
    const double parts = cursor.word() != 0 ? 2 : 1;
    const std::string name(trimmed(cursor.take(cursor.word())));
    if (precision >= types.size()) {
      damaged();
    }
    const SampleType& type = types[precision];
    arrays[name] = numbersOf(cursor.take(parts * count * static_cast<double>(type.bytes)), type, bigEndian);
  }
  return arrays;
}

/// MATLAB stores an array's numbers in the smallest type that holds them.
void addMatrix(std::string_view data, bool bigEndian, Arrays& arrays) {
  const std::map<std::uint32_t, SampleType> types{{1, {Signed, 1}},   {2, {Unsigned, 1}}, {3, {Signed, 2}},
                                                  {4, {Unsigned, 2}}, {5, {Signed, 4}},   {6, {Unsigned, 4}},
                                                  {7, {Real, 4}},     {9, {Real, 8}}};
  // Its flags, its size, its name and its numbers.
  std::vector<Cursor::Element> parts;
  for (Cursor cursor(data, bigEndian); !cursor.atEnd() && parts.size() < 4;) {
    parts.push_back(cursor.element());
  }
  if (parts.size() == 4 && types.contains(parts[3].type)) {
    arrays[std::string(parts[2].data)] = numbersOf(parts[3].data, types.at(parts[3].type), bigEndian);
  }
}

Arrays readLevel5(std::string_view bytes) {
  const std::string_view header = Cursor(bytes, false).take(level5HeaderBytes);
  const bool bigEndian = header.ends_with("MI");
  if (loadValue<std::uint16_t>(&header[level5HeaderBytes - 4], bigEndian) != 0x0100) {
    throw InputError("it is corrupt, or in MATLAB's format 7.3; load it there, and save it with -v7");
  }
  Arrays arrays;
  std::size_t room = std::min(mostBytes, static_cast<std::size_t>(mostDeflateRatio) * bytes.size());
  std::string unpacked(room, 0);
  for (Cursor cursor(bytes.substr(level5HeaderBytes), bigEndian); !cursor.atEnd();) {
    Cursor::Element element = cursor.element();
    if (element.type == Cursor::Compressed) {
      uLongf size = room;
      if (uncompress(reinterpret_cast<Bytef*>(unpacked.data()), &size,
                     reinterpret_cast<const Bytef*>(element.data.data()), element.data.size()) != Z_OK) {
        damaged();
      }
      room -= size;
      element = Cursor({unpacked.data(), size}, bigEndian).element();
    }
    if (element.type == Cursor::Matrix) {
      addMatrix(element.data, bigEndian, arrays);
    }
  }
  return arrays;
}

} // namespace

Arrays readMatlabArrays(const Path& path) {
  ByteReader reader(path);
  reader.inflateIfGzip();
  const std::string bytes = reader.readText(std::min<std::uint64_t>(mostBytes, 100 * reader.storedBytesLeft()));
  if (bytes.size() == mostBytes) {
    return {};
  }
  if (bytes.starts_with("MATLAB")) {
    return readLevel5(bytes);
  }
  for (const bool bigEndian : {false, true}) {
    if (bytes.size() >= level4HeaderBytes &&
        loadValue<std::uint32_t>(bytes.data(), bigEndian) / 100 == (bigEndian ? 10U : 0U)) {
      return readLevel4(bytes, bigEndian);
    }
  }
  return {};
}

} // namespace proxmc::internal
