#pragma once

#include "Free/Preconditioner.h"
#include "proxmc/Random.h"

namespace proxmc::internal {

/// data = Σ coefficient · column + blur(Σ weight · field) + noise, with Gaussian fields and free coefficients.
/// This is universal kriging, solved by projected conjugate gradients (Gould, Hribar and Nocedal 2001). The data and
/// the columns are spectra, and the fields are images.
class LinearModel {
public:
  LinearModel(Covariance covariance, std::vector<Field> columns, BoxBlur& blur, const Grid& grid, const Optics& optics);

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
  /// A field's weight times the blur's adjoint of a dual. The field's estimate is its covariance times that.
  Field pullOn(std::size_t field, Field dual);
  Field estimate(std::size_t field, Field dual) { return covarianceTimes(field, pullOn(field, std::move(dual))); }

  /// The noise's SD times its gain's adjoint of a dual, which is the estimate of the white noise behind it.
  Field whiteNoiseOf(Field dual);

  /// The weights on the data that estimate a functional best.
  Field weightsFor(const Functional& functional, int iterations);
  /// Of the errors of two such estimates.
  double errorCovariance(const Functional& a, const Field& aWeights, const Functional& b, const Field& bWeights);

  /// With all coefficients zero.
  Simulation simulate(const Draw& draw);

private:
  Field covarianceTimes(std::size_t field, Field image);
  Field dataCovarianceTimes(const Field& spectrum);
  /// Finds the dual whose products with the columns are `products`, and whose covariance times it is the target less
  /// some columns.
  void iterate(ConstValues target, const std::vector<double>& products, Solution& solution, int iterations);
  /// Multiplies by the inverse of the columns' preconditioned Gram matrix.
  [[nodiscard]] std::vector<double> overGram(std::vector<double> values) const;

  Covariance m_covariance;
  Field m_noiseVariance;
  std::vector<Field> m_columns;
  BoxBlur& m_blur;
  Preconditioner m_precondition;
  std::vector<Field> m_preconditionedColumns;
  std::vector<double> m_gram;
};

} // namespace proxmc::internal
