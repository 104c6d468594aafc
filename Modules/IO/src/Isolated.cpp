#include "Isolated.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <ctime>
#include <system_error>

#include "proxmc/Error.h"

namespace proxmc::internal {

namespace {

/// A tenth of the speed of the slowest codec, JPEG 2000.
constexpr double leastBytesPerSecond = 5e5;

[[noreturn]] void runChild(int pipe, double bytes, const std::function<void(const Isolated::Send&)>& work) {
  for (const int fault : {SIGABRT, SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGPIPE}) {
    std::signal(fault, SIG_DFL);
  }
  const int nowhere = open("/dev/null", O_WRONLY);
  dup2(nowhere, STDOUT_FILENO);
  dup2(nowhere, STDERR_FILENO);
  const auto seconds = static_cast<rlim_t>(5 + bytes / leastBytesPerSecond);
  const rlimit processor{seconds, seconds};
  const rlimit noCore{0, 0};
  setrlimit(RLIMIT_CPU, &processor);
  setrlimit(RLIMIT_CORE, &noCore);
  try {
    work([&](std::span<const std::byte> data) {
      while (!data.empty()) {
        const ssize_t written = write(pipe, data.data(), data.size());
        if (written < 0 && errno != EINTR) {
          _exit(1);
        }
        data = data.subspan(written < 0 ? 0 : static_cast<std::size_t>(written));
      }
    });
  } catch (...) {
    _exit(1);
  }
  _exit(0);
}

[[noreturn]] void failToStart(int error) {
  throw RunError("a decoder could not be started: " + std::generic_category().message(error));
}

} // namespace

Isolated::Isolated(double bytes, const std::function<void(const Send&)>& work, int patienceSeconds)
    : m_patienceSeconds(patienceSeconds) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) {
    failToStart(errno);
  }
  m_child = fork();
  const int error = errno;
  if (m_child == 0) {
    close(ends[0]);
    runChild(ends[1], bytes, work);
  }
  close(ends[1]);
  m_pipe = ends[0];
  if (m_child < 0) {
    close(m_pipe);
    failToStart(error);
  }
}

Isolated::~Isolated() {
  if (waitpid(m_child, nullptr, WNOHANG) == 0) {
    kill(m_child, SIGKILL);
    while (waitpid(m_child, nullptr, 0) < 0 && errno == EINTR) {
    }
  }
  close(m_pipe);
}

/// Waits are counted, not timed, so that a process which was suspended has lost no patience.
bool Isolated::awaitData() const {
  clockid_t clock{};
  clock_getcpuclockid(m_child, &clock);
  timespec before{};
  for (int idle = 0; idle < m_patienceSeconds;) {
    pollfd pipe{m_pipe, POLLIN, 0};
    const int ready = poll(&pipe, 1, 1000);
    if (ready > 0) {
      return true;
    }
    // A fork in another thread may hold the pipe open after the child has ended.
    siginfo_t state{};
    if (waitid(P_PID, static_cast<id_t>(m_child), &state, WEXITED | WNOHANG | WNOWAIT) != 0 || state.si_pid != 0) {
      return poll(&pipe, 1, 0) > 0;
    }
    timespec used{};
    clock_gettime(clock, &used);
    const bool computed = used.tv_sec != before.tv_sec || used.tv_nsec != before.tv_nsec;
    idle = computed ? 0 : idle + (ready == 0 ? 1 : 0);
    before = used;
  }
  throw RunError("the decoder's process stood still, as it can if other threads hold locks when it starts; try again");
}

bool Isolated::receive(std::span<std::byte> memory) const {
  while (!memory.empty()) {
    if (!awaitData()) {
      return false;
    }
    const ssize_t count = read(m_pipe, memory.data(), memory.size());
    if (count == 0 || (count < 0 && errno != EINTR)) {
      return false;
    }
    memory = memory.subspan(count < 0 ? 0 : static_cast<std::size_t>(count));
  }
  return true;
}

} // namespace proxmc::internal
