#pragma once

// Everything that goes to standard error.

#include <chrono>
#include <filesystem>
#include <string>
#include <vector>

#include "proxmc/Options.h"
#include "proxmc/Progress.h"

namespace proxmc::cli {

void printError(const std::string& message);
/// Once, however often it is asked for: a warning is printed as soon as it is known, and is in the results too.
void printWarning(const std::string& message);
void printWarnings(const std::vector<std::string>& messages);
void printNote(const std::string& message);
/// What blur was found, how well, and what would narrow it. Nothing if it is exact.
void printBlur(const BlurSummary& blur, const internal::ModelOptions& model, unsigned dimension);
/// After a signal. It says how to go on if the checkpoint is there.
void printStopped(const std::filesystem::path& checkpoint);

/// One line that is redrawn, if standard error is a terminal.
///
/// The Python package draws its own bar. It sets PROXMC_PROGRESS_LINES, and gets a line for each share that is done.
class ProgressBar {
public:
  /// For one of so many frames.
  explicit ProgressBar(bool quiet, std::size_t frame = 0, std::size_t frames = 1);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { clear(); }

  /// Also prints its warnings.
  void show(const Progress& progress);
  void show(const std::string& line);
  void clear();

private:
  bool m_enabled;
  bool m_asLines;
  std::size_t m_frame;
  std::size_t m_frames;
  bool m_drawn = false;
  std::size_t m_warned = 0;
  std::chrono::steady_clock::time_point m_last;
};

} // namespace proxmc::cli
