#include "Free/LinearModel.h"

#include <Eigen/Cholesky>

#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// The residual falls so far only where the solution was already good.
constexpr double tolerance = 3e-5;

LinearOperator covarianceOf(const RandomField& field, const LinearOperator& transform) {
  LinearOperator stationary = transform.adjoint() * diagonal(field.power) * transform;
  return field.patterns.empty() ? stationary : withOuterProducts(stationary, 1, field.patterns);
}

} // namespace

LinearModel::LinearModel(Covariance covariance, std::vector<Field> columns, const Optics& optics)
    : m_covariance(std::move(covariance)),
      m_columns(std::move(columns)),
      m_transform(transformOf(m_covariance.grid)),
      m_blur(m_transform * m_covariance.blur->on(m_covariance.grid)),
      m_noise(m_transform * m_covariance.noise.root(m_covariance.grid)),
      m_precondition(preconditionerOf(m_covariance, m_blur, optics)) {
  LinearOperator sum;
  for (const RandomField& field : m_covariance.fields) {
    const LinearOperator weight = diagonal(field.weight);
    const LinearOperator weighted = weight * m_fields.emplace_back(covarianceOf(field, m_transform)) * weight;
    sum = m_fields.size() == 1 ? weighted : sum + weighted;
  }
  m_data = m_blur * sum * m_blur.adjoint() + m_noise * m_noise.adjoint();
  for (const Field& column : m_columns) {
    const Field& preconditioned = m_preconditionedColumns.emplace_back(m_precondition(column));
    for (const Field& other : m_columns) {
      m_gram.push_back(innerProduct(preconditioned, other));
    }
  }
}

std::vector<double> LinearModel::overGram(std::vector<double> values) const {
  const auto n = static_cast<Eigen::Index>(values.size());
  Eigen::Map<Eigen::VectorXd> vector(values.data(), n);
  vector = Eigen::Map<const Eigen::MatrixXd>(m_gram.data(), n, n).ldlt().solve(vector).eval();
  return values;
}

void LinearModel::iterate(ConstValues target, const std::vector<double>& products, Solution& solution, int iterations) {
  const std::size_t count = m_columns.size();
  Field& dual = solution.dual;
  dual.resize(target.size());
  std::vector<double> missing = products;
  for (std::size_t c = 0; c < count; ++c) {
    missing[c] -= innerProduct(m_columns[c], dual);
  }
  missing = overGram(std::move(missing));
  for (std::size_t c = 0; c < count; ++c) {
    addScaled(dual, static_cast<float>(missing[c]), m_preconditionedColumns[c], dual);
  }
  Field residual = target - m_data(dual);

  solution.coefficients.assign(count, 0);
  const auto project = [&](Values rest) {
    const std::vector<double> moves = overGram(mapped<std::vector<double>>(
        m_preconditionedColumns, [&](const Field& column) { return innerProduct(column, rest); }));
    for (std::size_t c = 0; c < count; ++c) {
      addScaled(rest, static_cast<float>(-moves[c]), m_columns[c], rest);
      solution.coefficients[c] += moves[c];
    }
  };
  m_brokeDown |=
      conjugateGradients(m_data, dual, residual, {iterations, tolerance, m_precondition, project}).brokeDown();
}

void LinearModel::solve(ConstValues data, Solution& solution, int iterations) {
  iterate(data, std::vector<double>(m_columns.size()), solution, iterations);
}

Field LinearModel::weightsFor(const Functional& functional, int iterations) {
  Field sum(m_covariance.grid.voxels());
  for (std::size_t field = 0; field < functional.images.size(); ++field) {
    if (!functional.images[field].empty()) {
      addProductToPart(m_fields[field](functional.images[field]), m_covariance.fields[field].weight, sum);
    }
  }
  Solution solution;
  iterate(m_blur(std::move(sum)), functional.factors, solution, iterations);
  return std::move(solution.dual);
}

double LinearModel::errorCovariance(const Functional& a, const Field& aWeights, const Functional& b,
                                    const Field& bWeights) {
  double sum = innerProduct(whiteNoiseOf(aWeights), whiteNoiseOf(bWeights));
  for (std::size_t field = 0; field < m_covariance.fields.size(); ++field) {
    const auto errorOf = [&](const Functional& functional, const Field& weights) {
      Field error = pullOn(field, weights);
      if (!functional.images[field].empty()) {
        addScaled(error, -1, functional.images[field], error);
      }
      return error;
    };
    sum += innerProduct(errorOf(a, aWeights), m_fields[field](errorOf(b, bWeights)));
  }
  return sum;
}

LinearModel::Simulation LinearModel::simulate(const Draw& draw) {
  const std::size_t n = m_covariance.grid.voxels();
  Draw next{draw.seed, draw.chain, draw.step * 2 * (m_covariance.fields.size() + 1)};
  const auto normal = [&](std::size_t count) {
    Field values(count);
    fillNormal(next, values);
    ++next.step;
    return values;
  };
  Simulation simulation{Field(n), {}};
  for (const RandomField& own : m_covariance.fields) {
    const Field amplitude = mapped(own.power, [](float power) { return std::sqrt(power); });
    Field& field = simulation.fields.emplace_back(m_transform.adjoint()(normal(n) * amplitude));
    const Field multiples = normal(own.patterns.size() + 1);
    for (std::size_t i = 0; i < own.patterns.size(); ++i) {
      addScaled(field, multiples[i], own.patterns[i], field);
    }
    addProductToPart(field, own.weight, simulation.data);
  }
  simulation.data = m_blur(std::move(simulation.data)) + m_noise(normal(n));
  return simulation;
}

} // namespace proxmc::internal
