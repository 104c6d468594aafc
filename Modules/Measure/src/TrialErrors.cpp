#include "proxmc/TrialErrors.h"

namespace proxmc::internal {

namespace {

/// The noise in a region is known to about a fifth, which a variance with these degrees of freedom is.
constexpr double noiseFreedom = 12;

} // namespace

StudentT nextErrorOf(const std::vector<double>& errors) {
  StudentT next = predictiveOf(errors);
  next.freedom = 1 / (1 / next.freedom + 1 / noiseFreedom);
  return next;
}

ErrorShares splitErrors(const std::vector<double>& errors, const std::vector<double>& repeats,
                        const CommonCauses& causes) {
  double common = 0;
  for (const std::vector<double>& cause : causes) {
    common += std::pow(correlationOf(cause, errors), 2);
  }
  return {std::min(std::pow(predictiveOf(repeats).sd / predictiveOf(errors).sd, 2), 1.0), std::min(common, 1.0)};
}

} // namespace proxmc::internal
