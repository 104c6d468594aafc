#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace proxmc::internal {

/// Bytes in an encoding that iconv knows, as UTF-8. Nothing if they are not in it.
std::optional<std::string> decoded(std::string_view bytes, const char* encoding);

/// One name is too short to guess from. Programs that state no encoding write UTF-8, or Latin-1 as Windows extends it.
std::string decodedName(std::string_view bytes);

struct DecodedText {
  /// With no byte-order mark.
  std::string utf8;
  /// For the user, if its encoding is a guess from how often its letters occur.
  std::optional<std::string> warning{};
};

/// Text that does not state its encoding, which uchardet tells. Throws InputError if it cannot.
DecodedText decodedText(std::string_view bytes);

} // namespace proxmc::internal
