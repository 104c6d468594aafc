#include "Isolated.h"

#include <gtest/gtest.h>

#include <mutex>

#include "proxmc/Error.h"

namespace proxmc::internal::test {

TEST(Isolated, AChildThatWaitsForALockForEverIsGivenUp) {
  std::mutex mutex;
  const std::lock_guard held(mutex);
  const Isolated child(
      0, [&](const Isolated::Send& /*send*/) { mutex.lock(); }, 1);
  std::array<std::byte, 1> received{};
  EXPECT_THROW(static_cast<void>(child.receive(received)), RunError);
}

TEST(Isolated, AChildThatComputesIsWaitedFor) {
  const auto work = [](const Isolated::Send& send) {
    while (std::clock() < 5 * CLOCKS_PER_SEC / 2) {
    }
    send(std::array{std::byte{7}});
  };
  std::array<std::byte, 1> received{};
  EXPECT_TRUE(Isolated(0, work, 1).receive(received));
  EXPECT_EQ(received[0], std::byte{7});
}

} // namespace proxmc::internal::test
