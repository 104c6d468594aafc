#include "proxmc/Decoding.h"

#include <iconv.h>
#include <uchardet/uchardet.h>

#include <cstdint>
#include <memory>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

std::string encodingOf(std::string_view bytes) {
  const std::unique_ptr<uchardet, void (*)(uchardet_t)> detector(uchardet_new(), uchardet_delete);
  uchardet_handle_data(detector.get(), bytes.data(), bytes.size());
  uchardet_data_end(detector.get());
  return uchardet_get_charset(detector.get());
}

} // namespace

std::optional<std::string> decoded(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw RunError(text("this system's iconv lacks ", encoding, "; install the C library's converters"));
  }
  std::string result(4 * bytes.size(), '\0');
  char* from = const_cast<char*>(bytes.data());
  char* to = result.data();
  std::size_t left = bytes.size();
  std::size_t room = result.size();
  iconv(converter, &from, &left, &to, &room);
  iconv_close(converter);
  result.resize(result.size() - room);
  return left == 0 ? std::optional(result) : std::nullopt;
}

std::string decodedName(std::string_view bytes) {
  const std::optional<std::string> name = decoded(bytes, decoded(bytes, "UTF-8") ? "UTF-8" : "CP1252");
  return name ? *name : throw InputError("a name is neither in UTF-8 nor in Latin-1; export it in UTF-8");
}

DecodedText decodedText(std::string_view bytes) {
  // uchardet takes UTF-8 with few accents, or with any emoji, for something else. So it is not asked about that.
  const std::string encoding = decoded(bytes, "UTF-8") ? "UTF-8" : encodingOf(bytes);
  const std::optional<std::string> result = encoding.empty() ? std::nullopt : decoded(bytes, encoding.c_str());
  if (!result || trimmed(*result).find('\0') != std::string::npos) {
    throw InputError("its text is in no encoding that can be recognised; save it as UTF-8");
  }
  DecodedText own{replaced(*result, "\uFEFF", "")};
  if (!encoding.starts_with("UTF")) {
    own.warning = text("a table is not in UTF-8, and seems to be in ", encoding,
                       "; if its names come out wrong, save it as UTF-8");
  }
  return own;
}

} // namespace proxmc::internal
