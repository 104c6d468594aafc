#pragma once

#include "proxmc/Field.h"
#include "proxmc/MarkovChain.h"

namespace proxmc::internal {

/// What samplers ask of a target, with every answer checked. Each function returns U(x).
///
/// A point that has run off to infinity, as a rejected proposal may, has infinite energy and never reaches the model.
class Energy {
public:
  Energy(Target target, std::size_t elements, const SamplerOptions& options);

  double value(ConstValues x);
  /// Of the smooth term, and of the other if it has one.
  double gradient(ConstValues x, Values result);
  /// prox_λU(x), or its approximation.
  double prox(ConstValues x, double lambda, Values result);
  /// The gradient of f plus the Moreau envelope of g. It returns nothing, since most of its uses need no energy.
  void smoothedGradient(ConstValues x, double lambda, Values result);
  void hessianDiagonal(ConstValues x, Values result) const;

private:
  void nonsmoothProx(ConstValues x, double lambda, Values result) const;
  void secondOrderProx(ConstValues x, double lambda, Values result);
  void solveShifted(ConstValues x, double shift, Field& right, Field& solution) const;

  Target m_target;
  SamplerOptions m_options;
  /// The smooth term's, as of the last call of `value`.
  Field m_gradient;
  Field m_work;
};

} // namespace proxmc::internal
