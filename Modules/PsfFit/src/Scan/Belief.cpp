#include "Belief.h"

#include <algorithm>
#include <cmath>

namespace proxmc::internal {

namespace {

/// Terms with less than this fraction of the greatest weight are dropped. No measurement is sure enough to revive one.
constexpr double negligible = 1e-5;

} // namespace

void Belief::add(const Belief& other) {
  m_terms.insert(m_terms.end(), other.m_terms.begin(), other.m_terms.end());
}

void Belief::spread(Eigen::Index part, const std::vector<ErrorCase>& errors) {
  std::vector<Term> terms;
  for (const Term& term : m_terms) {
    for (const ErrorCase& error : errors) {
      Term& own = terms.emplace_back(term);
      own.weight *= error.probability;
      own.mean[part] += error.bias;
      own.covariance(part, part) += error.sd * error.sd;
    }
  }
  m_terms = std::move(terms);
}

void Belief::observe(const BlurState& row, double value, const std::vector<ErrorCase>& errors) {
  std::vector<Term> terms;
  double most = 0;
  for (const Term& term : m_terms) {
    const BlurState shared = term.covariance * row;
    for (const ErrorCase& error : errors) {
      const double variance = row.dot(shared) + error.sd * error.sd;
      const double surprise = value - error.bias - row.dot(term.mean);
      // The limit keeps some weight from underflowing.
      const double density = std::exp(-std::min(surprise * surprise / variance / 2, 30.0)) / std::sqrt(variance);
      terms.push_back({term.weight * error.probability * density, term.mean + surprise / variance * shared,
                       term.covariance - shared * shared.transpose() / variance});
      most = std::max(most, terms.back().weight);
    }
  }
  std::erase_if(terms, [&](const Term& term) { return term.weight < negligible * most; });
  m_terms = std::move(terms);
}

Belief::Term Belief::moments() const {
  Term all{0, BlurState::Zero(), StateCovariance::Zero()};
  for (const Term& term : m_terms) {
    all.weight += term.weight;
    all.mean += term.weight * term.mean;
  }
  all.mean /= all.weight;
  for (const Term& term : m_terms) {
    const BlurState offset = term.mean - all.mean;
    all.covariance += term.weight / all.weight * (term.covariance + offset * offset.transpose());
  }
  return all;
}

} // namespace proxmc::internal
