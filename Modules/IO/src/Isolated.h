#pragma once

#include <sys/types.h>

#include <cstddef>
#include <functional>
#include <span>

namespace proxmc::internal {

/// Runs a decoder that may abort, crash or spin on a damaged file in a child process, and reads what it sends.
class Isolated {
public:
  using Send = std::function<void(std::span<const std::byte>)>;

  /// The child gets processor time in proportion to `bytes`, the size of its job.
  /// `patienceSeconds` is how long it may stand still.
  Isolated(double bytes, const std::function<void(const Send&)>& work, int patienceSeconds = 30);
  Isolated(const Isolated&) = delete;
  Isolated& operator=(const Isolated&) = delete;
  ~Isolated();

  /// Returns false if the child ended first. Throws RunError if it neither sends nor computes, as when it waits for a
  /// lock that another thread held at the fork.
  [[nodiscard]] bool receive(std::span<std::byte> memory) const;

private:
  [[nodiscard]] bool awaitData() const;

  int m_patienceSeconds;
  pid_t m_child = -1;
  int m_pipe = -1;
};

} // namespace proxmc::internal
