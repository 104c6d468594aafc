#include "proxmc/Posterior.h"

#include <cmath>
#include <numeric>

#include "proxmc/Guidance.h"

namespace proxmc::internal {

namespace {

/// Over a wider range of weights, a second layer saves more steps than it costs.
constexpr double widestLayer = 48;

/// Only the diagonal likelihood of a lopsided kernel needs the true Hartley transform.
Symmetry symmetryFor(const ObservationModel& scanner, const Size& size) {
  return !scanner.blur->isEven(size) && hasDiagonalLikelihood(scanner, size) ? Symmetry::Origin : Symmetry::EachAxis;
}

double offsetOf(Link link, ConstValues values) {
  return link == Link::Square ? 0
                              : std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

} // namespace

void ChainState::archive(Archive& archive) {
  archive(position, image, gradient, prior, likelihood);
  if (!root.empty()) {
    archive(root);
  }
}

void PriorModel::archive(Archive& archive) {
  std::string name(prior != nullptr ? prior->name : "");
  archive(name, weight, link, weights, scale, stiffest, slackest, ceiling);
  prior = &priorNamed(name);
}

Field workingLatentOf(Field image, Link link, ConstValues observed, double noiseSd) {
  const double offset = offsetOf(link, observed);
  std::ranges::transform(image, image.begin(), [&](float own) { return static_cast<float>((own - offset) / noiseSd); });
  return latentOf(link, image);
}

PriorModel totalVariationPrior(const NoiseModel& noise, double weight) {
  const Field scale = noise.law ? noise.scale : Field();
  return {&priorNamed("tv"), weight, Link::Identity, reciprocals(scale), scale};
}

Posterior::Posterior(const Volume& observed, const ObservationModel& scanner, PriorModel prior)
    : m_prior{prior.prior, prior.weight, prior.link, {}, {}, prior.stiffest, prior.slackest},

      m_offset(offsetOf(m_prior.link, observed.values)),
      m_unit(scanner.noise.sd),
      m_latentUnit(latentUnit(m_prior.link, m_unit)),
      m_weight(prior.weight),

      m_transform(observed.grid.size, scanner.boundary, symmetryFor(scanner, observed.grid.size)),
      m_domain{observed.grid, scanner.blur->detailMm(observed.grid), m_weight * m_latentUnit, std::move(prior.weights)},
      m_basis(m_transform, prior.scale),
      m_ceiling(std::move(prior.ceiling), m_domain, m_basis.scale()),
      m_start(workingLatentOf(std::move(prior.start), m_prior.link, observed.values, m_unit)) {
  setLikelihood(observed, scanner);
  prior.prior->addPenalties(m_domain, m_penalties);
  if (prior.guidance) {
    m_penalties[0] = guided(std::move(m_penalties[0]), *prior.prior, m_domain, prior.guidance);
  }
  m_term.resize(m_penalties.size() > 1 ? voxels() : 0);
  if (prior.slackest < prior.stiffest) {
    addRoughLayers(prior);
  }
  if (!m_likelihood->diagonal() || !m_basis.isPlain() || m_prior.link != Link::Identity ||
      !m_ceiling.heights().empty()) {
    m_zeros = zeros(voxels());
  }
  if (m_prior.link == Link::Square) {
    Field modes(voxels());
    inverseRootMass(1, modes);
    const Field squares = squared(m_basis.spread(modes)) * reciprocals(scanner.noise.scale);
    m_strayFrequency =
        std::ranges::max(squares) * std::sqrt(squaredNorm(m_likelihood->gain()) / static_cast<double>(voxels()));
  }
}

void Posterior::setLikelihood(Volume observed, const ObservationModel& scanner) {
  m_likelihood.reset();
  m_likelihood = makeLikelihood(toWorkingUnits(std::move(observed)), scanner, m_transform);
}

/// One over the root of the mass is concave in the roughness, which is one over the weight. So a blend of some levels'
/// that is right at high frequencies is never too bold at others.
void Posterior::addRoughLayers(const PriorModel& prior) {
  const double range = prior.stiffest / prior.slackest;
  const std::vector<double> levels = range > widestLayer ? std::vector{std::sqrt(range), range} : std::vector{range};
  // What each voxel's roughness, over the least, still lacks.
  Field rest = mapped(m_domain.weights * prior.scale, [&](float own) { return prior.stiffest / own - 1; });
  Field smooth(voxels());
  inverseRootMass(1, smooth);
  Field below = smooth;
  double levelBelow = 1;
  for (const double level : levels) {
    Field root(voxels());
    inverseRootMass(1 / (level * level), root);
    Field boost(voxels());
    Field share(voxels());
    const auto rise = static_cast<float>(level - levelBelow);
    forEachBlock(voxels(), blockSize, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        boost[i] = (root[i] - below[i]) / smooth[i];
        // A lower layer fills up gradually, since a kink would leak.
        share[i] = level == levels.back() ? rest[i] / rise : rest[i] / std::hypot(rise, rest[i]);
        rest[i] -= share[i] * rise;
      }
    });
    m_basis.addRoughLayer(std::move(share), std::move(boost));
    below = std::move(root);
    levelBelow = level;
  }
}

Volume Posterior::toWorkingUnits(Volume volume) const {
  for (float& value : volume.values) {
    value = static_cast<float>((value - m_offset) / m_unit);
  }
  return volume;
}

void Posterior::setWeight(double weight) {
  m_weight = weight;
  m_domain.strength = weight * m_latentUnit;
}

double Posterior::nullity() const {
  double least = HUGE_VAL;
  for (const auto& penalty : m_penalties) {
    least = std::min(least, penalty->nullity());
  }
  return least;
}

DiagonalMisfit Posterior::misfit() const {
  const DiagonalMisfit none{m_zeros, m_zeros};
  return isDiagonal() ? m_likelihood->diagonal().value_or(none) : none;
}

std::optional<SmoothedVariation> Posterior::fusedPrior() const {
  return isDiagonal() && m_penalties.size() == 1 ? m_penalties[0]->fused() : std::nullopt;
}

template <class Term>
void Posterior::sumOverPenalties(Values result, const Term& term) const {
  term(*m_penalties[0], result);
  for (std::size_t p = 1; p < m_penalties.size(); ++p) {
    term(*m_penalties[p], m_term);
    addScaled(result, 1, m_term, result);
  }
}

void Posterior::locate(ChainState& state) {
  if (m_prior.link == Link::Identity) {
    m_basis.toLatent(state.position, state.image);
    return;
  }
  m_basis.toLatent(state.position, state.root, [&](std::size_t first, Values part) {
    std::ranges::transform(part, &state.image[first], [](float u) { return u * u / 2; });
  });
}

void Posterior::completeGradient(ChainState& state) {
  state.likelihood = isDiagonal() ? 0 : m_likelihood->addGradient(state.image, state.root, state.gradient);
  state.likelihood += m_ceiling.addGradient(state.latent(), state.gradient);
  m_basis.pullBack(state.gradient);
}

void Posterior::evaluate(ChainState& state) {
  locate(state);
  state.prior = state.weightScore = 0;
  sumOverPenalties(state.gradient, [&](Penalty& penalty, Values gradient) {
    const double value = penalty.smoothedGradient(state.latent(), gradient);
    state.prior += value;
    state.weightScore += penalty.degree() * value;
  });
  completeGradient(state);
}

double Posterior::energy(const ChainState& state) const {
  return (isDiagonal() ? misfitEnergy(misfit(), state.position) : state.likelihood) + state.prior;
}

double Posterior::energyOfImage(ConstValues image) {
  Field work = latentOf(m_prior.link, image);
  double prior = sumOf(m_penalties, [&](const auto& penalty) { return penalty->value(work); });
  prior += m_ceiling.addGradient(work, work);
  if (!isDiagonal()) {
    return m_likelihood->addGradient(image, {}, work) + prior;
  }
  m_transform.forward(image, work);
  return misfitEnergy(misfit(), work) + prior;
}

void Posterior::applyCurvature(const ChainState& state, double priorStiffness, Values change, Values work) {
  m_basis.toDirection(change, work);
  if (priorStiffness > 0) {
    sumOverPenalties(change, [&](Penalty& penalty, Values result) {
      penalty.curvature(static_cast<float>(priorStiffness), work, result);
    });
  } else {
    std::ranges::fill(change, 0.0F);
  }
  m_ceiling.addCurvature(state.latent(), work, change);
  scaleBy(state.root, work);
  m_likelihood->addCurvature(work, state.root, change);
  m_basis.pullBack(change);
}

double Posterior::priorStiffness(ConstValues latent) {
  const double sum = sumOf(m_penalties, [&](const auto& penalty) { return penalty->stiffness(latent); });
  return sum / static_cast<double>(m_penalties.size());
}

void Posterior::inverseRootMass(double stiffness, Values result) const {
  sumOverPenalties(result, [&](const Penalty& penalty, Values mass) {
    penalty.spectrum(m_transform, stiffness * m_prior.stiffest * m_prior.stiffest, mass);
  });
  inverseRootSpectrum(m_likelihood->gain(), result, result);
}

PriorModel Posterior::priorModel() const {
  PriorModel prior = m_prior;
  prior.weights = m_domain.weights;
  prior.scale = m_basis.scale();
  prior.ceiling = m_ceiling.heights();
  return prior;
}

void Posterior::release() {
  m_likelihood.reset();
  m_penalties.clear();
  m_basis.release();
  m_domain.weights = Field();
  m_zeros = Field();
}

void Posterior::archive(Archive& archive) {
  archive(m_weight, m_basis);
  if (archive.version() >= firstVersionWithModel) {
    archive(m_strayFrequency);
  }
  setWeight(m_weight);
}

} // namespace proxmc::internal
