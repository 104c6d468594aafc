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
  // uchardet trusts UTF-8 only after six letters beyond ASCII, and a short table may have one.
  constexpr int passes = 8;
  const std::string sample = text(bytes, '\n');
  const std::unique_ptr<uchardet, void (*)(uchardet_t)> detector(uchardet_new(), uchardet_delete);
  for (int pass = 0; pass < passes; ++pass) {
    uchardet_handle_data(detector.get(), sample.data(), sample.size());
  }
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

DecodedText decodedText(std::string_view bytes) {
  const std::string encoding = encodingOf(bytes);
  const std::optional<std::string> result = encoding.empty() ? std::nullopt : decoded(bytes, encoding.c_str());
  if (!result || trimmed(*result).find('\0') != std::string::npos) {
    throw InputError("its text is in no encoding that can be recognised; save it as UTF-8");
  }
  DecodedText own{replaced(*result, "\uFEFF", "")};
  if (encoding != "ASCII" && !encoding.starts_with("UTF")) {
    own.warning = text("a table is not in UTF-8, and seems to be in ", encoding,
                       "; if its names come out wrong, save it as UTF-8");
  }
  return own;
}

} // namespace proxmc::internal
