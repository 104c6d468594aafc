#pragma once

#include <Eigen/Core>
#include <vector>

namespace proxmc::internal {

/// What is inferred of a blur: the logarithm of its FWHM in mm within the slices and across them, and the rest of its
/// BlurShape.
using BlurState = Eigen::Matrix<double, 5, 1>;
using StateCovariance = Eigen::Matrix<double, 5, 5>;

/// One way in which a measurement may err.
struct ErrorCase {
  double probability;
  double bias;
  double sd;
};

/// A weighted sum of Gaussians over BlurState. Each measurement updates it exactly, however precise that is, and a
/// measurement that may be wild widens it or is overruled, but cannot drag it.
class Belief {
public:
  struct Term {
    double weight;
    BlurState mean;
    StateCovariance covariance;
  };

  Belief() = default;
  explicit Belief(const Term& term) : m_terms{term} {}

  /// Adds another's terms as alternatives.
  void add(const Belief& other);
  /// Adds an independent error of one of these kinds to a part of the state.
  void spread(Eigen::Index part, const std::vector<ErrorCase>& errors);
  /// Takes in that `row` · state, with an error of one of these kinds, was this value.
  void observe(const BlurState& row, double value, const std::vector<ErrorCase>& errors);
  /// The one Gaussian with the same moments.
  [[nodiscard]] Term moments() const;

private:
  /// The weights keep the likelihood of all measurements so far, so that alternatives can be added later.
  std::vector<Term> m_terms;
};

} // namespace proxmc::internal
