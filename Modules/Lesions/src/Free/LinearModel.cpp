#include "Free/LinearModel.h"

#include <Eigen/Cholesky>

#include "proxmc/Updates.h"

namespace proxmc::internal {

LinearModel::LinearModel(Covariance covariance, std::vector<Field> columns, BoxBlur& blur, const Grid& grid,
                         const Optics& optics)
    : m_covariance(std::move(covariance)),
      m_noiseVariance(m_covariance.noiseSd),
      m_columns(std::move(columns)),
      m_blur(blur),
      m_precondition(m_covariance, blur, grid, optics) {
  scaleBy(m_covariance.noiseSd, m_noiseVariance);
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

Field LinearModel::covarianceTimes(std::size_t field, Field image) {
  const RandomField& own = m_covariance.fields[field];
  std::vector<double> along(own.patterns.size());
  std::transform(own.patterns.begin(), own.patterns.end(), along.begin(),
                 [&](const Field& pattern) { return innerProduct(pattern, image); });
  m_blur.transform().filter(image, own.power, image);
  for (std::size_t i = 0; i < along.size(); ++i) {
    addScaled(image, static_cast<float>(along[i]), own.patterns[i], image);
  }
  return image;
}

Field LinearModel::pullOn(std::size_t field, Field dual) {
  Field pull = m_blur.pullOf(std::move(dual));
  scaleBy(m_covariance.fields[field].weight, pull);
  return pull;
}

Field LinearModel::whiteNoiseOf(Field dual) {
  scaleBy(m_covariance.noiseGain, dual);
  m_blur.transform().inverse(dual, dual);
  scaleBy(m_covariance.noiseSd, dual);
  return dual;
}

Field LinearModel::dataCovarianceTimes(const Field& spectrum) {
  const Field pull = m_blur.pullOf(spectrum);
  Field sum(pull.size());
  Field part(pull.size());
  for (std::size_t field = 0; field < m_covariance.fields.size(); ++field) {
    const Field& weight = m_covariance.fields[field].weight;
    multiply(pull, weight, part);
    part = covarianceTimes(field, std::move(part));
    addProductToPart(part, weight, sum);
  }
  sum = m_blur.spectrumOf(std::move(sum));
  multiply(spectrum, m_covariance.noiseGain, part);
  m_blur.transform().inverse(part, part);
  scaleBy(m_noiseVariance, part);
  m_blur.transform().forward(part, part);
  addProductToPart(part, m_covariance.noiseGain, sum);
  return sum;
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
  Field residual = dataCovarianceTimes(dual);
  addScaled(target, -1, residual, residual);

  solution.coefficients.assign(count, 0);
  Field direction(dual.size());
  double before = HUGE_VAL;
  double first = 0;
  for (int iteration = 0;; ++iteration) {
    std::vector<double> moves(count);
    std::transform(m_preconditionedColumns.begin(), m_preconditionedColumns.end(), moves.begin(),
                   [&](const Field& column) { return innerProduct(column, residual); });
    moves = overGram(std::move(moves));
    for (std::size_t c = 0; c < count; ++c) {
      addScaled(residual, static_cast<float>(-moves[c]), m_columns[c], residual);
      solution.coefficients[c] += moves[c];
    }
    if (iteration == iterations) {
      return;
    }
    const Field preconditioned = m_precondition(residual);
    const double now = innerProduct(residual, preconditioned);
    first = iteration == 0 ? now : first;
    if (!(now > 1e-9 * first)) {
      return;
    }
    addScaled(preconditioned, static_cast<float>(now / before), direction, direction);
    const Field image = dataCovarianceTimes(direction);
    const auto step = static_cast<float>(now / innerProduct(direction, image));
    addScaled(dual, step, direction, dual);
    addScaled(residual, -step, image, residual);
    before = now;
  }
}

void LinearModel::solve(ConstValues data, Solution& solution, int iterations) {
  iterate(data, std::vector<double>(m_columns.size()), solution, iterations);
}

Field LinearModel::weightsFor(const Functional& functional, int iterations) {
  Field sum(m_noiseVariance.size());
  for (std::size_t field = 0; field < functional.images.size(); ++field) {
    if (!functional.images[field].empty()) {
      addProductToPart(covarianceTimes(field, functional.images[field]), m_covariance.fields[field].weight, sum);
    }
  }
  Solution solution;
  iterate(m_blur.spectrumOf(std::move(sum)), functional.factors, solution, iterations);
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
    sum += innerProduct(errorOf(a, aWeights), covarianceTimes(field, errorOf(b, bWeights)));
  }
  return sum;
}

LinearModel::Simulation LinearModel::simulate(const Draw& draw) {
  const std::size_t n = m_noiseVariance.size();
  Draw next{draw.seed, draw.chain, draw.step * 2 * (m_covariance.fields.size() + 1)};
  const auto normal = [&](std::size_t count) {
    Field values(count);
    fillNormal(next, values);
    ++next.step;
    return values;
  };
  Simulation simulation{Field(n), {}};
  for (const RandomField& own : m_covariance.fields) {
    Field& field = simulation.fields.emplace_back(normal(n));
    std::transform(field.begin(), field.end(), own.power.begin(), field.begin(),
                   [](float z, float power) { return z * std::sqrt(power); });
    m_blur.transform().inverse(field, field);
    const Field multiples = normal(own.patterns.size() + 1);
    for (std::size_t i = 0; i < own.patterns.size(); ++i) {
      addScaled(field, multiples[i], own.patterns[i], field);
    }
    addProductToPart(field, own.weight, simulation.data);
  }
  simulation.data = m_blur.spectrumOf(std::move(simulation.data));
  Field noise = normal(n);
  scaleBy(m_covariance.noiseSd, noise);
  m_blur.transform().forward(noise, noise);
  addProductToPart(noise, m_covariance.noiseGain, simulation.data);
  return simulation;
}

} // namespace proxmc::internal
