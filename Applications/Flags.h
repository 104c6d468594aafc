#pragma once

// Commands declare their flags here and get them back as text. Only Main.cpp sees the parser, which is slow to compile.

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace proxmc::cli {

struct Flag {
  /// "noise-sd" for --noise-sd, "o,output" with a short form, or "INPUT" in capitals for a positional argument.
  std::string name;
  /// How help shows the value. Empty for a switch.
  std::string value;
  std::string help;
  bool required = false;
};

struct FlagGroup {
  std::string title;
  std::vector<Flag> flags;
};

/// What the user gave, by long name. Conversions ignore the locale, and throw InputError with the flag's name.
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

enum ExitCode : int { Done = 0, Failed = 1, BadInput = 2, NotConverged = 3, Signalled = 128 };

struct Command {
  std::string name;
  std::string help;
  std::vector<FlagGroup> groups;
  std::function<int(const Arguments&)> run;
};

Command deconvolveCommand();
Command lesionsCommand();
Command compareCommand();
Command lowRankCommand();
Command inspectCommand();
Command intervalCommand();
Command psfCommand();

} // namespace proxmc::cli
