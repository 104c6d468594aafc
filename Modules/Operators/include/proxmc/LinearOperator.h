#pragma once

#include <functional>
#include <memory>

#include "proxmc/Transform.h"

namespace proxmc::internal {

/// An image's grid, with what is taken to lie beyond it. Together they fix the transform in which filters are diagonal.
struct Domain {
  Domain(const Grid& ownGrid, Boundary ownBoundary = Boundary::Mirror) : grid(ownGrid), boundary(ownBoundary) {}

  Grid grid;
  Boundary boundary;
};

/// A square matrix that is applied without being formed. Products and sums are written as in a formula:
///
///     const LinearOperator covariance = blur * diagonal(variances) * blur.adjoint() + noise;
///
/// A product drops a transform that meets its inverse, and merges diagonals that meet, so any number of filters in a
/// row cost as much as one. Copies and products share working space, so they serve one thread at a time.
class LinearOperator {
public:
  /// Multiplies the values in place.
  using Function = std::function<void(Values)>;

  /// The identity.
  LinearOperator() = default;
  LinearOperator(const Function& matrix, const Function& transposed);
  explicit LinearOperator(const Function& symmetric) : LinearOperator(symmetric, symmetric) {}

  /// Input and output may be the same values. Applying an operator allocates only what its own functions do.
  void apply(ConstValues input, Values output, const Finish& finish = leaveAsItIs) const;
  [[nodiscard]] Field operator()(Field values) const {
    apply(values, values);
    return values;
  }

  [[nodiscard]] LinearOperator adjoint() const;
  /// Its gain at each frequency if it is a filter. Otherwise it is empty.
  [[nodiscard]] ConstValues spectrum() const;

  friend LinearOperator diagonal(Field factors);
  friend LinearOperator transformOf(const Domain& domain);
  friend LinearOperator operator*(const LinearOperator& second, LinearOperator first);
  friend LinearOperator operator+(LinearOperator a, LinearOperator b);

private:
  enum class Kind { Forward, Inverse, Diagonal, General };
  struct Stage {
    Kind kind;
    std::shared_ptr<Transform> transform{};
    std::shared_ptr<const Field> factors{};
    Function matrix{};
    Function transposed{};

    [[nodiscard]] bool sharesTransform(const Stage& other) const;
  };

  [[nodiscard]] bool hasKind(std::size_t stage, Kind kind) const {
    return stage < m_stages.size() && m_stages[stage].kind == kind;
  }
  [[nodiscard]] bool filtersFrom(std::size_t stage) const;

  /// In the order in which they are applied.
  std::vector<Stage> m_stages;
};

/// No factors give the identity.
LinearOperator diagonal(Field factors);
/// From an image to its spectrum. It is orthonormal, so its adjoint is its inverse.
LinearOperator transformOf(const Domain& domain);
/// Multiplies an image's spectrum by a gain that is even along each axis. No gain gives the identity.
LinearOperator filter(const Domain& domain, Field gain);

/// symmetric + factor Σ v vᵀ
LinearOperator withOuterProducts(const LinearOperator& symmetric, float factor, std::vector<Field> vectors);

} // namespace proxmc::internal
