#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace proxmc::internal {

/// Bytes in an encoding that iconv knows, as UTF-8. Nothing if they are not in it.
std::optional<std::string> decoded(std::string_view bytes, const char* encoding);

/// Text that does not state its encoding, as UTF-8 with no byte-order mark. libmagic tells which it is in: UTF-8,
/// UTF-16, UTF-32 or Western Windows. Throws InputError for anything else.
std::string decodedText(std::string_view bytes);

} // namespace proxmc::internal
