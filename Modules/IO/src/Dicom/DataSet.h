#pragma once

// DICOM's encoding (PS3.5). GDCM is not used for this, because it aborts on damaged files and allocates whatever
// length they declare.

#include <memory>
#include <string_view>

#include "proxmc/Scan.h"

namespace proxmc::internal::dicom {

struct Tag {
  std::uint32_t code;
  /// What the standard gives it, for files that do not say.
  std::string_view vr;
  const char* name;
};

/// Views of the elements in some bytes, which must outlive it. Damage throws InputError.
class DataSet {
public:
  struct Syntax {
    bool explicitVr = true;
    bool bigEndian = false;
  };

  DataSet() = default;

  [[nodiscard]] bool has(const Tag& tag) const { return find(tag) != nullptr; }
  [[nodiscard]] std::string_view bytes(const Tag& tag) const;
  /// Trimmed. Empty if absent.
  [[nodiscard]] std::string text(const Tag& tag) const;
  /// Words for people, from the Specific Character Set. Throws InputError if they are not in it.
  [[nodiscard]] std::string name(const Tag& tag) const;
  /// Empty if absent or blank. Throws if one is not a number.
  [[nodiscard]] std::vector<double> numbers(const Tag& tag) const;
  [[nodiscard]] std::optional<double> number(const Tag& tag) const;
  [[nodiscard]] std::vector<DataSet> items(const Tag& tag) const;
  /// The first item, or an empty set.
  [[nodiscard]] DataSet item(const Tag& tag) const;
  /// The pieces of an encapsulated value, after its table of offsets.
  [[nodiscard]] std::vector<std::string_view> fragments(const Tag& tag) const;
  /// A private tag of block 0x10, moved to the block that its creator has reserved (PS3.5 7.8.1), if it has.
  [[nodiscard]] Tag privateTag(const Tag& usual, std::string_view creator) const;
  /// These elements, and those of `other` that they lack.
  [[nodiscard]] DataSet completedBy(const DataSet& other) const;
  /// Whether the value is in fragments, as compressed pixels are.
  [[nodiscard]] bool isEncapsulated(const Tag& tag) const;
  [[nodiscard]] bool bigEndian() const { return m_syntax.bigEndian; }

private:
  friend class Parser;

  struct Element {
    std::uint32_t code;
    std::string_view vr;
    std::string_view value;
    bool undefinedLength;
    Syntax syntax;
  };

  [[nodiscard]] const Element* find(const Tag& tag) const;
  [[nodiscard]] std::string_view characterSet() const;

  Syntax m_syntax;
  /// That of the sets around this one.
  std::string_view m_outerCharacterSet;
  std::vector<Element> m_elements;
};

/// A whole file in memory.
class File {
public:
  enum class Wanted { Scan, Anything };

  /// Nothing if it is not DICOM, or is DICOM of a kind that is not wanted.
  static std::optional<File> open(const Path& path, Wanted wanted = Wanted::Scan);

  [[nodiscard]] const DataSet& data() const { return m_data; }
  [[nodiscard]] const std::string& transferSyntax() const { return m_transferSyntax; }

private:
  std::shared_ptr<std::string> m_bytes;
  DataSet m_data;
  std::string m_transferSyntax;
};

} // namespace proxmc::internal::dicom
