#pragma once

// What NRRD and MetaImage share: a header of named fields, and data behind it or in other files.

#include <map>

#include "proxmc/Raster.h"

namespace proxmc::internal {

/// Fields by their names in lower case.
class TextHeader {
public:
  void set(std::string_view name, std::string_view value);

  /// The first of the names that is there, or empty.
  [[nodiscard]] std::string_view value(std::initializer_list<const char*> names) const;
  /// Empty if absent. "nan" is NaN. Throws InputError unless there are `count` of them.
  [[nodiscard]] std::vector<double> numbers(std::initializer_list<const char*> names, std::size_t count) const;
  [[nodiscard]] double number(const char* name, double otherwise) const;

private:
  std::map<std::string, std::string, std::less<>> m_fields;
};

struct DataLayout {
  enum Encoding : std::uint8_t { Raw, Deflated, Ascii };

  std::vector<Axis> axes;
  SampleType type;
  Encoding encoding = Raw;
  double lineSkip = 0;
  /// −1 puts the data at the end of the file.
  double byteSkip = 0;
  bool skipsUnpackedBytes = false;
  /// Empty if the data follow the header. Several files share the data equally.
  std::vector<Path> files;
};

/// The files that a header names: one, "LIST" for the rest of the header's lines, or "slice%03d.raw first last step".
std::vector<Path> dataFiles(const Path& header, std::string_view value, ByteReader& rest);

void readData(ByteReader& afterHeader, const DataLayout& layout, const ReadRequest& request, Scan& scan);

} // namespace proxmc::internal
