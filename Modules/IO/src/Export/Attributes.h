#pragma once

#include <memory>
#include <span>

#include "Dicom/DataSet.h"

namespace gdcm {
class DataSet;
}

namespace proxmc::internal::dicom {

/// By its keyword in PS3.6, from GDCM's dictionary.
const Tag& tagNamed(std::string_view keyword);

/// UTF-8 cut to the length that its kind allows, which counts characters and not bytes (PS3.5 6.2).
std::string_view shortened(std::string_view words, std::string_view vr);

std::string newUid();

/// A data set that GDCM writes. Attributes go by their keywords, and each setter returns the set.
class Attributes {
public:
  enum class Syntax { Explicit, Implicit };

  Attributes();
  Attributes(const Attributes& other);
  Attributes& operator=(const Attributes&) = delete;
  ~Attributes();

  /// In UTF-8, with backslashes between values. Words are cut to the length that their kind allows.
  Attributes& text(std::string_view keyword, std::string_view value);
  /// The same, of any length.
  Attributes& verbatim(std::string_view keyword, std::string_view value);
  /// As text or in binary, whichever the attribute has.
  Attributes& numbers(std::string_view keyword, const std::vector<double>& values);
  Attributes& number(std::string_view keyword, double value) { return numbers(keyword, {value}); }
  Attributes& count(std::string_view keyword, std::size_t value) { return number(keyword, static_cast<double>(value)); }
  Attributes& point(std::string_view keyword, const Point& value) {
    return numbers(keyword, {value.begin(), value.end()});
  }
  /// The tag of another attribute.
  Attributes& pointer(std::string_view keyword, std::string_view target);
  Attributes& bytes(std::string_view keyword, std::span<const std::byte> value);
  Attributes& items(std::string_view keyword, const std::vector<Attributes>& sets);
  Attributes& item(std::string_view keyword, const Attributes& set) { return items(keyword, {set}); }
  /// A sequence of one coded concept.
  Attributes& code(std::string_view keyword, std::string_view value, std::string_view scheme, std::string_view meaning);

  /// A whole file, in little endian. Only the implicit syntax can hold a list of numbers longer than 64 kB.
  [[nodiscard]] std::string file(Syntax syntax = Syntax::Explicit) const;

private:
  std::unique_ptr<gdcm::DataSet> m_set;
  /// Some older systems refuse a file that declares UTF-8, so it is declared only where it is needed.
  bool m_ascii = true;
};

} // namespace proxmc::internal::dicom
