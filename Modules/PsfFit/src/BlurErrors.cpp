#include "BlurErrors.h"

#include <cmath>

namespace proxmc::internal {

std::vector<BlurChange> errorsOf(BlurCovariance covariance) {
  using Row = Eigen::Matrix<double, 6, 1>;
  std::vector<BlurChange> errors;
  for (const Row& row : {Row(1, 1, 1, 0, 0, 0), Row(0, 0, 0, 1, 0, 0), Row(0, 0, 0, 0, 0, 1), Row(-1, -1, 2, 0, 0, 0),
                         Row(0, 0, 0, 0, 1, 0), Row(-1, 1, 0, 0, 0, 0)}) {
    if (const double variance = row.dot(covariance * row); variance > 1e-10) {
      const Row error = covariance * row / std::sqrt(variance);
      covariance -= error * error.transpose();
      Row::Map(errors.emplace_back().data()) = error;
    }
  }
  return errors;
}

} // namespace proxmc::internal
