#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace proxmc::internal {

/// What the user gave, as text by the long name of its flag, on the command line or in Python.
/// Conversions ignore the locale, and throw InputError with the flag's name.
class Arguments {
public:
  explicit Arguments(std::map<std::string, std::string> values) : m_values(std::move(values)) {}

  [[nodiscard]] bool has(const std::string& name) const { return m_values.contains(name); }
  [[nodiscard]] std::optional<std::string> text(const std::string& name) const;
  [[nodiscard]] std::optional<double> number(const std::string& name) const;
  [[nodiscard]] std::optional<std::uint64_t> count(const std::string& name, std::uint64_t least = 0) const;
  /// Separated by commas.
  [[nodiscard]] std::optional<std::vector<double>> numbers(const std::string& name) const;
  /// "4.5", "4.5x4.5x6" or "0.2x0.2x0.6um", in millimetres. Empty if the flag is absent.
  [[nodiscard]] std::vector<double> lengthsMm(const std::string& name, char separator = 'x') const;
  /// One such length.
  [[nodiscard]] std::optional<double> lengthMm(const std::string& name) const;

private:
  std::map<std::string, std::string> m_values;
};

} // namespace proxmc::internal
