#include "proxmc/Arguments.h"

#include <array>
#include <charconv>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

[[noreturn]] void reject(const std::string& name, std::string_view value, const std::string& wanted) {
  throw InputError(name, internal::text("'", value, "' is not ", wanted));
}

/// Takes a unit off the end, and returns its size in millimetres.
std::optional<double> takeUnit(std::string_view& word) {
  constexpr std::array<std::pair<std::string_view, double>, 5> units{
      {{"mm", 1}, {"um", 1e-3}, {"\xC2\xB5m", 1e-3}, {"\xCE\xBCm", 1e-3}, {"nm", 1e-6}}};
  for (const auto& [suffix, millimetres] : units) {
    if (word.ends_with(suffix)) {
      word.remove_suffix(suffix.size());
      return millimetres;
    }
  }
  return std::nullopt;
}

} // namespace

std::optional<std::string> Arguments::text(const std::string& name) const {
  return has(name) ? std::optional(m_values.at(name)) : std::nullopt;
}

std::optional<double> Arguments::number(const std::string& name) const {
  const std::optional<double> value = parseNumber(text(name).value_or(""));
  if (has(name) && !value) {
    reject(name, m_values.at(name), "a number, such as 0.5 or 2e-3");
  }
  return value;
}

std::optional<std::uint64_t> Arguments::count(const std::string& name, std::uint64_t least) const {
  if (!has(name)) {
    return std::nullopt;
  }
  const std::string& word = m_values.at(name);
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc() || end != word.data() + word.size() || value < least) {
    reject(name, word, internal::text("a whole number of at least ", least));
  }
  return value;
}

std::optional<std::vector<double>> Arguments::numbers(const std::string& name) const {
  if (!has(name)) {
    return std::nullopt;
  }
  std::vector<double> values;
  for (const std::string_view word : internal::split(m_values.at(name), ",", true)) {
    const std::optional<double> value = parseNumber(word);
    if (!value) {
      reject(name, m_values.at(name), "a list of numbers, such as 0.05,0.5,0.95");
    }
    values.push_back(*value);
  }
  return values;
}

std::vector<double> Arguments::lengthsMm(const std::string& name, char separator) const {
  if (!has(name)) {
    return {};
  }
  const std::string lower = internal::lowerCase(m_values.at(name));
  std::string_view all = internal::trimmed(lower);
  const double common = takeUnit(all).value_or(1);
  std::vector<double> lengths;
  for (std::string_view word : internal::split(all, {&separator, 1}, true)) {
    const double unit = takeUnit(word).value_or(common);
    const std::optional<double> value = parseNumber(word);
    if (!value || *value < 0 || (separator == 'x' && lengths.size() == 3)) {
      reject(name, m_values.at(name),
             separator == 'x' ? "a positive value, or one for each axis; write it as 4.5, 4.5x4.5x6 or 0.2x0.2x0.6um"
                              : "a list of lengths, such as 37,28,22 or 0.1um");
    }
    lengths.push_back(*value * unit);
  }
  return lengths;
}

std::optional<double> Arguments::lengthMm(const std::string& name) const {
  const std::vector<double> lengths = lengthsMm(name);
  if (lengths.size() > 1) {
    throw InputError(name, "give one length, which holds along every axis");
  }
  return lengths.empty() ? std::nullopt : std::optional(lengths[0]);
}

} // namespace proxmc::internal
