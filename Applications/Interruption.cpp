#include "Interruption.h"

#include <atomic>
#include <csignal>

namespace proxmc::cli {

namespace {

/// A signal handler can reach nothing but a global.
std::atomic<int> noted{0};

void note(int signal) {
  int none = 0;
  noted.compare_exchange_strong(none, signal);
}

} // namespace

void deferSignals() {
  struct sigaction action {};
  action.sa_handler = note;
  // Schedulers and `timeout` may send SIGTERM twice at once, to the process and to its group.
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  sigaction(SIGINT, &action, nullptr);
}

int pendingSignal() {
  return noted.load();
}

} // namespace proxmc::cli
