#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace proxmc {

/// The data or a setting cannot be used. The message gives the cause and the remedy.
class InputError : public std::runtime_error {
public:
  explicit InputError(const std::string& message) : std::runtime_error(message) {}
  InputError(std::string setting, const std::string& message)
      : std::runtime_error(message), m_setting(std::move(setting)) {}

  /// What is at fault, spelt as its flag without the dashes ("noise-sd"), or "input" for the image's values.
  /// Empty when the message names a file itself.
  [[nodiscard]] const std::string& setting() const { return m_setting; }

private:
  std::string m_setting;
};

/// The input was fine, but the work failed: a write, or a chain that diverged.
class RunError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// The observer asked the run to stop.
class Cancelled : public std::runtime_error {
public:
  Cancelled() : std::runtime_error("the run was cancelled") {}
};

} // namespace proxmc
