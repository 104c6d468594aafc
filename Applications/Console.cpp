#include "Console.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdlib>
#include <iomanip>
#include <iostream>
#include <set>
#include <utility>

#include "proxmc/Description.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using internal::text;

namespace {

/// A file's name may hold control characters, which must not reach the terminal.
void printLine(const char* prefix, std::string message) {
  std::ranges::replace_if(
      message, [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
  std::cerr << text(prefix, message, '\n');
}

std::size_t terminalWidth() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

} // namespace

void printError(const std::string& message) {
  printLine("proxmc: error: ", message);
}

void printWarning(const std::string& message) {
  static std::set<std::string> printed;
  if (printed.insert(message).second) {
    printLine("proxmc: warning: ", message);
  }
}

void printBlur(const BlurSummary& blur, const internal::ModelOptions& model, unsigned dimension) {
  if (!blur.errors.empty()) {
    const std::string advice = internal::adviceOn(blur);
    printNote(internal::text("Blur: ", internal::describeBlur(blur, model, dimension), advice.empty() ? "" : "; ",
                             advice, '.'));
  }
}

void printWarnings(const std::vector<std::string>& messages) {
  std::for_each(messages.begin(), messages.end(), printWarning);
}

void printNote(const std::string& message) {
  printLine("", message);
}

void printStopped(const std::filesystem::path& checkpoint) {
  printNote(std::filesystem::exists(checkpoint)
                ? text("Stopped. The same command with --resume goes on from the checkpoint in ",
                       checkpoint.parent_path().string(), ".")
                : "Stopped.");
}

ProgressBar::ProgressBar(bool quiet, std::size_t frame, std::size_t frames)
    : m_enabled(!quiet && isatty(STDERR_FILENO) != 0),
      m_asLines(std::getenv("PROXMC_PROGRESS_LINES") != nullptr),
      m_frame(frame),
      m_frames(frames) {}

void ProgressBar::show(const Progress& progress) {
  if (progress.warnings && m_frame == 0 &&
      std::exchange(m_warned, progress.warnings->size()) < progress.warnings->size()) {
    clear();
    printWarnings(*progress.warnings);
  }
  if (!(m_enabled || m_asLines) || std::chrono::steady_clock::now() - m_last < std::chrono::milliseconds(100)) {
    return;
  }
  m_last = std::chrono::steady_clock::now();
  if (m_asLines) {
    printLine("proxmc: progress: ",
              text((static_cast<double>(m_frame) + progress.fraction) / static_cast<double>(m_frames)));
    return;
  }
  constexpr std::array phases{"warm-up", "MAP", "sampling"};
  constexpr std::size_t width = 24;
  const auto filled = static_cast<std::size_t>(progress.fraction * width);
  show(text('[', std::string(filled, '#'), std::string(width - filled, '.'), "] ", std::setw(2),
            static_cast<int>(100 * progress.fraction), "%  ", internal::duration(progress.secondsLeft), " left  ",
            phases.at(static_cast<std::size_t>(progress.phase)),
            progress.ess > 0 ? text(", ESS ", static_cast<long long>(progress.ess)) : ""));
}

void ProgressBar::show(const std::string& line) {
  if (m_enabled) {
    const std::string title = m_frames > 1 ? text("frame ", m_frame + 1, " of ", m_frames, "  ") : "";
    std::cerr << text('\r', (title + line).substr(0, terminalWidth() - 1), "\x1B[K");
    m_drawn = true;
  }
}

void ProgressBar::clear() {
  if (m_drawn) {
    std::cerr << "\r\x1B[K";
    m_drawn = false;
  }
}

} // namespace proxmc::cli
