#pragma once

// Everything that goes to standard error.

#include <chrono>
#include <string>
#include <vector>

#include "proxmc/Progress.h"

namespace proxmc::cli {

void printError(const std::string& message);
void printWarning(const std::string& message);
void printWarnings(const std::vector<std::string>& messages);
void printNote(const std::string& message);

/// One line that is redrawn, if standard error is a terminal.
class ProgressBar {
public:
  explicit ProgressBar(bool quiet, std::string title = "");
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { clear(); }

  void show(const Progress& progress);
  void show(const std::string& line);
  void clear();

private:
  bool m_enabled;
  std::string m_title;
  bool m_drawn = false;
  std::chrono::steady_clock::time_point m_last;
};

} // namespace proxmc::cli
