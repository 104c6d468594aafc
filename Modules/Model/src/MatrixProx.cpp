// Terms on the spectrum of a matrix.
#include <Eigen/Eigenvalues>
#include <numbers>
#include <numeric>

#include "Checks.h"
#include "proxmc/Prox.h"
#include "proxmc/SingularValues.h"

namespace proxmc {

using namespace internal;

namespace {

using Matrix = Eigen::MatrixXd;
using Solver = Eigen::SelfAdjointEigenSolver<Matrix>;

/// An image as a matrix that is no wider than it is tall.
Matrix tallMatrix(ConstValues image, std::size_t width) {
  const auto columns = static_cast<Eigen::Index>(image.size() / width);
  Matrix matrix =
      Eigen::Map<const Eigen::MatrixXf>(image.data(), static_cast<Eigen::Index>(width), columns).cast<double>();
  if (matrix.cols() > matrix.rows()) {
    matrix.transposeInPlace();
  }
  return matrix;
}

/// In double, the Gram matrix's eigenvalues give singular values to 1e-8 of the largest, which is finer than the float
/// that holds the image. It is several times as fast as an SVD.
Solver gramSolver(const Matrix& tall, int wanted) {
  Matrix gram = Matrix::Zero(tall.cols(), tall.cols());
  gram.selfadjointView<Eigen::Lower>().rankUpdate(tall.transpose());
  return Solver(gram, wanted);
}

/// Replaces each singular value s by s · factor(s).
void scaleSingularValues(ConstValues image, std::size_t width, const std::function<double(double)>& factor,
                         Values result) {
  const Matrix tall = tallMatrix(image, width);
  const Solver solver = gramSolver(tall, Eigen::ComputeEigenvectors);
  const Eigen::VectorXd factors =
      solver.eigenvalues().unaryExpr([&](double square) { return factor(std::sqrt(std::max(square, 0.0))); });
  const Matrix scaledVectors = solver.eigenvectors() * factors.asDiagonal();
  const Matrix filter = scaledVectors * solver.eigenvectors().transpose();
  Matrix product = tall * filter;
  if (product.rows() != static_cast<Eigen::Index>(width)) {
    product.transposeInPlace();
  }
  Eigen::Map<Eigen::MatrixXf>(result.data(), product.rows(), product.cols()) = product.cast<float>();
}

/// Calls `visit(element, row, column, its factor in the packed form)`.
template <class Visit>
void forEachPacked(Eigen::Index order, const Visit& visit) {
  std::size_t element = 0;
  for (Eigen::Index row = 0; row < order; ++row) {
    for (Eigen::Index column = 0; column <= row; ++column) {
      visit(element++, row, column, row == column ? 1 : std::numbers::sqrt2);
    }
  }
}

Solver packedSolver(ConstValues x, std::size_t order, int wanted) {
  requireElements(order * (order + 1) / 2, "the semidefinite cone", x);
  Matrix lower = Matrix::Zero(static_cast<Eigen::Index>(order), static_cast<Eigen::Index>(order));
  forEachPacked(lower.rows(), [&](std::size_t i, Eigen::Index row, Eigen::Index column, double factor) {
    lower(row, column) = x[i] / factor;
  });
  return Solver(lower, wanted);
}

} // namespace

std::vector<double> internal::singularValues(ConstValues image, std::size_t width) {
  const Solver solver = gramSolver(tallMatrix(image, width), Eigen::EigenvaluesOnly);
  return mapped<std::vector<double>>(solver.eigenvalues(),
                                     [](double square) { return std::sqrt(std::max(square, 0.0)); });
}

ProxTerm nuclearNorm(double weight, std::size_t width, std::size_t height) {
  requireAtLeast(0, "a weight", weight);
  requireAtLeast(1, "the number of elements", static_cast<double>(width * height));
  return {[=](ConstValues x) {
            requireElements(width * height, "the nuclear norm", x);
            const std::vector<double> values = singularValues(x, width);
            return weight * std::reduce(values.begin(), values.end());
          },
          [=](ConstValues x, double lambda, Values result) {
            requireElements(width * height, "the nuclear norm", x);
            scaleSingularValues(
                x, width, [&](double s) { return s > lambda * weight ? 1 - lambda * weight / s : 0; }, result);
          },
          [=](ConstValues x, Values result) {
            requireElements(width * height, "the nuclear norm", x);
            const double least = constraintSlack * std::sqrt(std::inner_product(x.begin(), x.end(), x.begin(), 0.0));
            scaleSingularValues(
                x, width, [&](double s) { return s > least ? weight / s : 0; }, result);
          }};
}

ProxTerm semidefiniteCone(std::size_t order) {
  requireAtLeast(1, "a matrix's order", static_cast<double>(order));
  return {[=](ConstValues x) {
            const Solver solver = packedSolver(x, order, Eigen::EigenvaluesOnly);
            return solver.eigenvalues()[0] >= -constraintSlack * solver.eigenvalues().norm() ? 0 : HUGE_VAL;
          },
          [=](ConstValues x, double /*lambda*/, Values result) {
            const Solver solver = packedSolver(x, order, Eigen::ComputeEigenvectors);
            const Matrix scaledVectors = solver.eigenvectors() * solver.eigenvalues().cwiseMax(0).asDiagonal();
            const Matrix projection = scaledVectors * solver.eigenvectors().transpose();
            forEachPacked(projection.rows(), [&](std::size_t i, Eigen::Index row, Eigen::Index column, double factor) {
              result[i] = static_cast<float>(factor * projection(row, column));
            });
          }};
}

} // namespace proxmc
