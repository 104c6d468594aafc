#pragma once

#include "proxmc/Field.h"

namespace proxmc::internal {

/// A density exp(−U), as the paper's samplers see it.
class ProximalTarget {
public:
  virtual ~ProximalTarget() = default;

  /// Returns U(x), and writes prox_λU(x), or an approximation that is a fixed function of x and λ.
  virtual double evaluate(ConstValues x, double lambda, Values prox) = 0;
};

} // namespace proxmc::internal
