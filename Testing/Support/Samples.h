#pragma once

// Seeded data for tests, from the standard library's generator rather than the project's.

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "proxmc/Error.h"
#include "proxmc/Grid.h"

namespace proxmc::internal::test {

inline Field randomField(std::size_t count, unsigned seed, float mean = 0, float sd = 1) {
  std::mt19937 engine(seed);
  std::normal_distribution<float> normal(mean, sd);
  Field values(count);
  for (float& value : values) {
    value = normal(engine);
  }
  return values;
}

/// A ball of 150 with a soft edge on a background of 100, and white noise.
inline Volume noisyBall(const Size& size, float noiseSd = 3, unsigned seed = 1) {
  Volume volume{{size}, randomField(voxelCount(size), seed, 100, noiseSd)};
  for (std::size_t i = 0; i < volume.values.size(); ++i) {
    double squares = 0;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double offset = static_cast<double>(indexOf(i, size)[axis]) - 0.4 * static_cast<double>(size[axis] - 1);
      squares += offset * offset;
    }
    const double radius = static_cast<double>(*std::max_element(size.begin(), size.end())) / 5;
    volume.values[i] += static_cast<float>(25 * std::erfc(std::sqrt(squares) - radius));
  }
  return volume;
}

template <class A, class B>
double inner(const A& a, const B& b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    sum += static_cast<double>(a[i]) * b[i];
  }
  return sum;
}

/// Infinite if either holds a NaN.
template <class A, class B>
double largestGap(const A& a, const B& b) {
  double gap = a.size() == b.size() ? 0 : INFINITY;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    const double difference = std::abs(static_cast<double>(a[i]) - b[i]);
    gap = std::isnan(difference) ? INFINITY : std::max(gap, difference);
  }
  return gap;
}

/// "setting: message" of the InputError that `work` throws, or "accepted".
template <class Work>
std::string refusalOf(const Work& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.setting() + ": " + error.what();
  }
  return "accepted";
}

inline testing::AssertionResult mentions(const std::string& message, const std::string& part) {
  return message.find(part) != std::string::npos
             ? testing::AssertionSuccess()
             : testing::AssertionFailure() << "'" << part << "' is not in: " << message;
}

} // namespace proxmc::internal::test
