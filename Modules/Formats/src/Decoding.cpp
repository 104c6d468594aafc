#include "proxmc/Decoding.h"

#include <iconv.h>
#include <magic.h>

#include <cstdint>
#include <map>
#include <memory>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

std::string encodingOf(std::string_view bytes) {
  // libmagic passes no judgement on a single byte. Its tests of encodings need no database.
  const std::string sample = text(bytes, "\n\n");
  const std::size_t size = sample.size();
  const std::unique_ptr<magic_set, void (*)(magic_t)> magic(
      magic_open(MAGIC_MIME_ENCODING | (MAGIC_NO_CHECK_BUILTIN & ~MAGIC_NO_CHECK_ENCODING)), magic_close);
  const bool ready = magic && magic_load(magic.get(), "/dev/null") == 0 &&
                     magic_setparam(magic.get(), MAGIC_PARAM_ENCODING_MAX, &size) == 0;
  const char* name = ready ? magic_buffer(magic.get(), sample.data(), size) : nullptr;
  return name != nullptr ? name : throw RunError("libmagic could not examine a text");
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

std::string decodedText(std::string_view bytes) {
  // From libmagic's names to iconv's. It has three for what Western Windows writes.
  static const std::map<std::string, const char*> encodings{
      {"us-ascii", "CP1252"}, {"iso-8859-1", "CP1252"}, {"unknown-8bit", "CP1252"}, {"utf-8", "UTF-8"},
      {"utf-16le", "UTF-16"}, {"utf-16be", "UTF-16"},   {"utf-32le", "UTF-32"},     {"utf-32be", "UTF-32"}};
  const auto found = encodings.find(encodingOf(bytes));
  const std::optional<std::string> result = found == encodings.end() ? std::nullopt : decoded(bytes, found->second);
  if (!result) {
    throw InputError("its text is not in UTF-8, UTF-16 or Western Windows' encoding; save it as UTF-8");
  }
  return replaced(*result, "\uFEFF", "");
}

} // namespace proxmc::internal
