#pragma once

// The problem that the two Gibbs examples share: a signal that is drawn from its total-variation prior, under a
// periodic Gaussian blur and white noise.

#include <proxmc/MarkovChain.h>
#include <proxmc/Prox.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <random>
#include <vector>

namespace example {

inline constexpr int length = 96;
inline constexpr float weight = 1;
inline constexpr double trueWidth = 1.5;
inline constexpr double trueNoiseSd = 0.3;

/// It is its own adjoint.
inline std::vector<float> blurred(proxmc::ConstValues x, double width) {
  constexpr int reach = 10;
  std::vector<float> result(length);
  double total = 0;
  for (int offset = -reach; offset <= reach; ++offset) {
    const double tap = std::exp(-offset * offset / (2 * width * width));
    total += tap;
    for (int i = 0; i < length; ++i) {
      result[i] += static_cast<float>(tap * x[(i + offset + length) % length]);
    }
  }
  std::transform(result.begin(), result.end(), result.begin(),
                 [&](float sum) { return static_cast<float>(sum / total); });
  return result;
}

struct Problem {
  /// The chain's target refers to these two, so a Gibbs block may change them.
  double width = trueWidth;
  double variance = trueNoiseSd * trueNoiseSd;
  std::vector<float> observed;

  explicit Problem(std::mt19937& random) : observed(length) {
    std::exponential_distribution<float> exponential(weight);
    for (int i = 1; i < length; ++i) {
      const float rise = exponential(random);
      observed[i] = observed[i - 1] + rise - exponential(random);
    }
    observed = blurred(observed, trueWidth);
    for (float& value : observed) {
      value += static_cast<float>(std::normal_distribution(0.0, trueNoiseSd)(random));
    }
  }

  /// ‖Hx − y‖², and Hx − y.
  [[nodiscard]] std::pair<double, std::vector<float>> misfit(proxmc::ConstValues x, double blurWidth) const {
    std::vector<float> residual = blurred(x, blurWidth);
    double sum = 0;
    for (int i = 0; i < length; ++i) {
      residual[i] -= observed[i];
      sum += residual[i] * residual[i];
    }
    return {sum, residual};
  }

  [[nodiscard]] proxmc::MarkovChain chain() const {
    const auto likelihood = [this](proxmc::ConstValues x, proxmc::Values gradient) {
      const auto [sum, residual] = misfit(x, width);
      const std::vector<float> back = blurred(residual, width);
      std::transform(back.begin(), back.end(), gradient.begin(),
                     [&](float value) { return static_cast<float>(value / variance); });
      return sum / (2 * variance);
    };
    return {{{likelihood, 1 / variance}, proxmc::totalVariation(weight, {length, 1, 1}, {.iterations = 5})}, observed};
  }
};

/// Prints a parameter's posterior from the second half of its draws. Returns the exit code: 1 if they miss the truth.
inline int report(const char* name, std::vector<double> draws, double truth) {
  draws.erase(draws.begin(), draws.begin() + std::ssize(draws) / 2);
  const double ess = proxmc::effectiveSampleSize(draws);
  std::sort(draws.begin(), draws.end());
  std::cout << name << ": " << draws[draws.size() / 2] << " (90% within " << draws[draws.size() / 20] << " to "
            << draws[draws.size() * 19 / 20] << ", ESS " << ess << "); the truth is " << truth << '\n';
  return draws.front() < truth && truth < draws.back() ? 0 : 1;
}

} // namespace example
