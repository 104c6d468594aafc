#include "Dicom/DataSet.h"

#include <cmath>

#include "Dicom/CharacterSets.h"
#include "Dicom/Tags.h"
#include "proxmc/Memory.h"
#include "proxmc/Raster.h"
#include "proxmc/Text.h"

namespace proxmc::internal::dicom {

namespace {

constexpr std::uint32_t undefined = 0xFFFFFFFF;
constexpr std::uint32_t itemStart = 0xFFFEE000;
constexpr std::uint32_t itemEnd = 0xFFFEE00D;
constexpr std::uint32_t sequenceEnd = 0xFFFEE0DD;
constexpr int mostNesting = 32;
constexpr std::size_t preambleSize = 132;

bool looksLikeVr(std::string_view letters) {
  return letters.size() == 2 && std::ranges::all_of(letters, [](char c) { return c >= 'A' && c <= 'Z'; });
}

bool hasLongLength(std::string_view vr) {
  return vr[0] == 'O' || vr == "SQ" || vr == "SV" || vr == "UC" || vr == "UN" || vr == "UR" || vr == "UT" || vr == "UV";
}

bool isStorageClass(std::string_view sopClass, std::initializer_list<const char*> kinds) {
  constexpr std::string_view storage = "1.2.840.10008.5.1.4.1.1.";
  const std::string dotted = text(sopClass, '.');
  return std::ranges::any_of(kinds, [&](const char* kind) { return dotted.starts_with(text(storage, kind)); });
}

/// Reports, structure sets, segmentations, waveforms, directories and the like, whether or not they have pixels.
bool holdsNoScan(std::string_view sopClass) {
  return isStorageClass(sopClass, {""})
             ? isStorageClass(sopClass, {"4.2.", "8.", "9.", "10.", "11.", "66.", "67.", "68.", "78.", "88.", "90.",
                                         "104.", "129.", "131.", "200.", "481."})
             : sopClass.starts_with("1.2.840.10008.");
}

/// The classes of images (PS3.4 B.5). The standard gains others every year, and most have no pixels.
bool needsPixels(std::string_view sopClass) {
  return sopClass.empty() || isStorageClass(sopClass, {"1.", "2.", "3.", "4.", "5.", "6.", "7.", "12.", "13.", "14.",
                                                       "20.", "30.", "77.", "128.", "130."});
}

} // namespace

class Parser {
public:
  Parser(std::string_view bytes, DataSet::Syntax syntax) : m_rest(bytes), m_syntax(syntax) {}

  [[nodiscard]] std::string_view rest() const { return m_rest; }

  DataSet readMeta() {
    DataSet set;
    while (m_rest.size() >= 2 && loadValue<std::uint16_t>(m_rest.data(), false) == 2) {
      set.m_elements.push_back(readElement(0));
    }
    return set;
  }

  /// To the end of the bytes, or of an item of undefined length. The top level ends with its pixels.
  DataSet readSet(int depth, bool delimited) {
    DataSet set;
    set.m_syntax = m_syntax;
    while (delimited || !m_rest.empty()) {
      const DataSet::Element element = readElement(depth);
      if (element.code == itemEnd) {
        break;
      }
      if (element.code == 0 && !set.m_elements.empty()) {
        // A transfer that broke off can leave zeros to the end of the file.
        break;
      }
      set.m_elements.push_back(element);
      if (depth == 0 && element.code >= tags::floatPixelData.code && element.code <= tags::pixelData.code) {
        break;
      }
    }
    return set;
  }

  /// Items of a defined length are parsed only if they are wanted.
  void readItems(int depth, bool delimited, std::vector<DataSet>* items) {
    if (depth > mostNesting) {
      throw InputError("the file is corrupt: its sequences are nested without end");
    }
    while (delimited || !m_rest.empty()) {
      const std::uint32_t code = readCode();
      const auto length = read<std::uint32_t>();
      if (code == sequenceEnd) {
        return;
      }
      if (code != itemStart) {
        throw InputError("the file is corrupt: a sequence holds something other than items; copy it again");
      }
      Parser item(length == undefined ? "" : take(length), m_syntax);
      if (length == undefined || items != nullptr) {
        DataSet set = length == undefined ? readSet(depth, true) : item.readSet(depth, false);
        if (items != nullptr) {
          items->push_back(std::move(set));
        }
      }
    }
  }

  std::vector<std::string_view> readFragments() {
    std::vector<std::string_view> fragments;
    while (readCode() == itemStart) {
      fragments.push_back(take(read<std::uint32_t>()));
    }
    return fragments;
  }

  /// A sequence whose VR was lost on the way holds implicit little-endian items (PS3.5 6.2.2).
  static DataSet::Syntax syntaxWithin(std::string_view vr, DataSet::Syntax outer) {
    return vr == "UN" ? DataSet::Syntax{false, false} : outer;
  }

private:
  std::string_view take(std::size_t count) {
    if (count > m_rest.size()) {
      throw InputError("the file is truncated: it ends inside an element; copy it again");
    }
    const std::string_view taken = m_rest.substr(0, count);
    m_rest.remove_prefix(count);
    return taken;
  }

  template <class T>
  T read() {
    return loadValue<T>(take(sizeof(T)).data(), m_syntax.bigEndian);
  }

  std::uint32_t readCode() {
    const std::uint32_t group = read<std::uint16_t>();
    return group << 16U | read<std::uint16_t>();
  }

  DataSet::Element readElement(int depth) {
    DataSet::Element element{readCode(), {}, {}, false, m_syntax};
    std::uint32_t length = 0;
    // Some writers fall back to the implicit form inside private sequences.
    if (m_syntax.explicitVr && element.code < itemStart && looksLikeVr(m_rest.substr(0, 2))) {
      element.vr = take(2);
      length = read<std::uint16_t>();
      length = hasLongLength(element.vr) ? read<std::uint32_t>() : length;
    } else {
      length = read<std::uint32_t>();
    }
    element.undefinedLength = length == undefined;
    if (element.undefinedLength) {
      Parser inner(m_rest, syntaxWithin(element.vr, m_syntax));
      inner.readItems(depth + 1, true, nullptr);
      element.value = take(m_rest.size() - inner.m_rest.size());
    } else {
      element.value = take(length);
    }
    return element;
  }

  std::string_view m_rest;
  DataSet::Syntax m_syntax;
};

const DataSet::Element* DataSet::find(const Tag& tag) const {
  const auto found = std::ranges::find_if(m_elements, [&](const Element& e) { return e.code == tag.code; });
  return found == m_elements.end() ? nullptr : &*found;
}

std::string_view DataSet::bytes(const Tag& tag) const {
  const Element* element = find(tag);
  return element != nullptr ? element->value : "";
}

std::string DataSet::text(const Tag& tag) const {
  return std::string(trimmed(bytes(tag)));
}

bool DataSet::isEncapsulated(const Tag& tag) const {
  const Element* element = find(tag);
  return element != nullptr && element->undefinedLength;
}

std::vector<double> DataSet::numbers(const Tag& tag) const {
  const Element* element = find(tag);
  if (element == nullptr) {
    return {};
  }
  const std::string_view vr = element->vr.empty() || element->vr == "UN" ? tag.vr : element->vr;
  std::vector<double> result;
  if (vr == "US" || vr == "SS" || vr == "UL" || vr == "SL" || vr == "FL" || vr == "FD") {
    const SampleType type{vr[0] == 'F'   ? SampleType::Real
                          : vr[0] == 'S' ? SampleType::Signed
                                         : SampleType::Unsigned,
                          vr[1] == 'S'   ? 2U
                          : vr[1] == 'L' ? 4U
                                         : 8U,
                          element->syntax.bigEndian};
    for (std::size_t offset = 0; offset + type.bytes <= element->value.size(); offset += type.bytes) {
      result.push_back(type.stored(reinterpret_cast<const std::byte*>(&element->value[offset])));
    }
  } else {
    for (const std::string_view piece : split(element->value, "\\")) {
      // Software that ran in another locale writes a decimal comma, which can mean nothing else here.
      std::string word(piece);
      std::ranges::replace(word, ',', '.');
      result.push_back(parseNumber(word).value_or(NAN));
    }
  }
  if (!std::ranges::all_of(result, [](double value) { return std::isfinite(value); })) {
    throw InputError(internal::text("the file is corrupt: its ", tag.name, " is not a number"));
  }
  return result;
}

std::optional<double> DataSet::number(const Tag& tag) const {
  const std::vector<double> all = numbers(tag);
  return all.empty() ? std::nullopt : std::optional(all[0]);
}

std::vector<DataSet> DataSet::items(const Tag& tag) const {
  std::vector<DataSet> result;
  if (const Element* element = find(tag)) {
    Parser(element->value, Parser::syntaxWithin(element->vr, element->syntax)).readItems(1, false, &result);
  }
  for (DataSet& item : result) {
    item.m_outerCharacterSet = characterSet();
  }
  return result;
}

std::vector<std::string_view> DataSet::fragments(const Tag& tag) const {
  std::vector<std::string_view> pieces = Parser(bytes(tag), {false, false}).readFragments();
  pieces.erase(pieces.begin(), pieces.begin() + (pieces.empty() ? 0 : 1));
  return pieces;
}

std::string_view DataSet::characterSet() const {
  return has(tags::characterSet) ? bytes(tags::characterSet) : m_outerCharacterSet;
}

std::string DataSet::name(const Tag& tag) const {
  return cleanName(decodedValue(trimmed(bytes(tag)), trimmed(characterSet())));
}

Tag DataSet::privateTag(const Tag& usual, std::string_view creator) const {
  for (const Element& element : m_elements) {
    if (element.code >> 8U == (usual.code >> 16U) << 8U && trimmed(element.value) == creator) {
      return {(usual.code & 0xFFFF00FFU) | (element.code & 0xFFU) << 8U, usual.vr, usual.name};
    }
  }
  return usual;
}

DataSet DataSet::completedBy(const DataSet& other) const {
  DataSet both = *this;
  both.m_elements.insert(both.m_elements.end(), other.m_elements.begin(), other.m_elements.end());
  return both;
}

DataSet DataSet::item(const Tag& tag) const {
  std::vector<DataSet> all = items(tag);
  return all.empty() ? DataSet() : std::move(all[0]);
}

namespace {

/// Where the elements start: after the preamble, or at once in a file that begins with group 2 or 8.
std::optional<std::size_t> startOf(std::string_view bytes) {
  if (bytes.size() >= preambleSize && bytes.substr(preambleSize - 4, 4) == "DICM") {
    return preambleSize;
  }
  if (bytes.size() < 8) {
    return std::nullopt;
  }
  const auto group = loadValue<std::uint16_t>(bytes.data(), false);
  const bool firstIsUsual = (group == 2 || group == 8) && loadValue<std::uint16_t>(&bytes[2], false) <= 0x18;
  const bool lengthIsUsual = looksLikeVr(bytes.substr(4, 2)) || loadValue<std::uint32_t>(&bytes[4], false) < 256;
  return firstIsUsual && lengthIsUsual ? std::optional<std::size_t>(0) : std::nullopt;
}

std::string inflatedFrom(const Path& path, std::size_t offset) {
  constexpr double mostInflated = 4.3e9;
  ByteReader reader(path);
  reader.skip(offset);
  // Nothing says how large it is, so it is measured before any memory is taken.
  const std::uint64_t size = reader.measureInflated(true, mostInflated);
  requireMemory(static_cast<double>(size), "unpack this file");
  reader.inflate(true);
  return reader.readText(size);
}

} // namespace

std::optional<File> File::open(const Path& path, Wanted wanted) {
  ByteReader reader(path);
  File file;
  file.m_bytes = std::make_shared<std::string>(reader.readText(preambleSize));
  std::string& bytes = *file.m_bytes;
  const std::optional<std::size_t> start = startOf(bytes);
  if (!start) {
    return std::nullopt;
  }
  requireMemory(static_cast<double>(reader.storedBytesLeft()), "read this file");
  const std::size_t known = bytes.size();
  bytes.resize(known + reader.storedBytesLeft());
  reader.read(std::as_writable_bytes(std::span(bytes).subspan(known)));

  Parser metaParser(std::string_view(bytes).substr(*start), {});
  const DataSet meta = metaParser.readMeta();
  const std::string& syntax = file.m_transferSyntax = meta.text(tags::transferSyntax);
  std::string sopClass = meta.text(tags::mediaSopClass);
  if (wanted == Wanted::Scan && holdsNoScan(sopClass)) {
    return std::nullopt;
  }
  std::string_view body = metaParser.rest();
  if (syntax == "1.2.840.10008.1.2.1.99") {
    body = bytes = inflatedFrom(path, bytes.size() - body.size());
  }
  // The first element shows whether VRs are explicit more surely than the declared syntax does.
  const bool explicitVr = body.size() >= 6 && looksLikeVr(body.substr(4, 2));
  file.m_data = Parser(body, {explicitVr, syntax == "1.2.840.10008.1.2.2"}).readSet(0, false);
  if (wanted == Wanted::Anything) {
    return file;
  }

  const DataSet& data = file.m_data;
  sopClass = sopClass.empty() ? data.text(tags::sopClass) : sopClass;
  const bool hasPixels = data.has(tags::pixelData) || data.has(tags::floatPixelData) || data.has(tags::doublePixelData);
  if (holdsNoScan(sopClass) || (!hasPixels && !needsPixels(sopClass))) {
    return std::nullopt;
  }
  if (!hasPixels) {
    throw InputError("the file is truncated: it ends before its pixel data; copy it again");
  }
  return file;
}

} // namespace proxmc::internal::dicom
