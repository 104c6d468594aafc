#pragma once

#include "Free/Covariance.h"
#include "proxmc/ConjugateGradients.h"
#include "proxmc/Random.h"

namespace proxmc::internal {

/// data = Σ coefficient · column + blur(Σ weight · field) + noise, with Gaussian fields and free coefficients.
/// This is universal kriging, solved by projected conjugate gradients (Gould, Hribar and Nocedal 2001). The data and
/// the columns are spectra, and the fields are images.
class LinearModel {
public:
  LinearModel(Covariance covariance, std::vector<Field> columns, const Optics& optics);

  struct Solution {
    /// The inverse covariance times what the columns leave of the data.
    Field dual;
    std::vector<double> coefficients;
  };
  /// Σ factor · coefficient + Σ ⟨image, field⟩. Empty images count as zero.
  struct Functional {
    std::vector<double> factors;
    std::vector<Field> images;
  };
  struct Simulation {
    Field data;
    std::vector<Field> fields;
  };

  /// Goes on from the solution, which may be empty.
  void solve(ConstValues data, Solution& solution, int iterations);
  /// Whether any solve so far could not go on.
  [[nodiscard]] bool brokeDown() const { return m_brokeDown; }
  /// The data of an image.
  [[nodiscard]] Field scanOf(Field image) const { return m_blur(std::move(image)); }
  /// A field's weight times the blur's adjoint of a dual. The field's estimate is its covariance times that.
  [[nodiscard]] Field pullOn(std::size_t field, Field dual) const {
    return (diagonal(m_covariance.fields[field].weight) * m_blur.adjoint())(std::move(dual));
  }
  [[nodiscard]] Field estimate(std::size_t field, Field dual) const {
    return m_fields[field](pullOn(field, std::move(dual)));
  }

  /// The estimate of the white noise behind the data.
  [[nodiscard]] Field whiteNoiseOf(Field dual) const { return m_noise.adjoint()(std::move(dual)); }

  /// The weights on the data that estimate a functional best.
  Field weightsFor(const Functional& functional, int iterations);
  /// Of the errors of two such estimates.
  double errorCovariance(const Functional& a, const Field& aWeights, const Functional& b, const Field& bWeights);

  /// With all coefficients zero.
  Simulation simulate(const Draw& draw);

private:
  /// Finds the dual whose products with the columns are `products`, and whose covariance times it is the target less
  /// some columns.
  void iterate(ConstValues target, const std::vector<double>& products, Solution& solution, int iterations);
  /// Multiplies by the inverse of the columns' preconditioned Gram matrix.
  [[nodiscard]] std::vector<double> overGram(std::vector<double> values) const;

  Covariance m_covariance;
  std::vector<Field> m_columns;
  LinearOperator m_transform;
  /// To the data, from an image and from white noise.
  LinearOperator m_blur;
  LinearOperator m_noise;
  /// The covariance of each field, and of the data.
  std::vector<LinearOperator> m_fields;
  LinearOperator m_data;
  LinearOperator m_precondition;
  std::vector<Field> m_preconditionedColumns;
  std::vector<double> m_gram;
  bool m_brokeDown = false;
};

} // namespace proxmc::internal
