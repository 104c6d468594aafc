#pragma once

#include <utility>

#include "proxmc/Basis.h"
#include "proxmc/Ceiling.h"
#include "proxmc/Likelihood.h"
#include "proxmc/Link.h"
#include "proxmc/ObservationModel.h"
#include "proxmc/Penalty.h"

namespace proxmc::internal {

/// A point of a chain, with what the posterior has worked out there.
struct ChainState {
  ChainState(std::size_t voxels, Link link)
      : position(zeros(voxels)),
        image(zeros(voxels)),
        gradient(zeros(voxels)),
        root(zeros(link == Link::Square ? voxels : 0)) {}

  [[nodiscard]] ConstValues latent() const { return root.empty() ? image : root; }
  void archive(Archive& archive);

  Field position; ///< In the basis.
  Field image;
  Field gradient;        ///< By the position, of the smoothed prior and of a likelihood that is not in `misfit()`.
  Field root;            ///< The latent image under the square link. Under the other it is empty.
  double prior = 0;      ///< Its energy, not smoothed.
  double likelihood = 0; ///< Its energy with the ceiling's, or zero if it is in `misfit()`.
  /// α times the prior's derivative by α. It is not stored.
  double weightScore = 0;
};

class Guidance;

/// A prior as it was fitted to one image.
struct PriorModel {
  const Prior* prior = nullptr;
  /// α, in mm over the latent image's unit: the image's own, or its root under the square link.
  double weight = 0;
  Link link = Link::Identity;
  /// w at each voxel. Empty if it is one.
  Field weights{};
  /// How far the working latent image moves for one SD of the noise, at each voxel. Empty if that is one.
  Field scale{};
  /// The largest and the smallest of w · scale. Where they differ, the basis gets a rough layer.
  double stiffest = 1;
  double slackest = 1;
  /// The image at which chains start, in its own unit. Without one, they start at a Wiener estimate.
  Field start{};
  /// Null without a guide.
  std::shared_ptr<const Guidance> guidance{};
  /// The heights of a Ceiling, in the working latent image's unit. Empty if there is none. It needs weights.
  Field ceiling{};

  /// All but the start, which a chain has left behind, and the guidance, which follows from the guide.
  void archive(Archive& archive);
};

/// The working latent image that gives this image of a scan, or the nearest that there is.
Field workingLatentOf(Field image, Link link, ConstValues observed, double noiseSd);

/// Total variation, with w = 1/s where the noise follows the intensity.
PriorModel totalVariationPrior(const NoiseModel& noise, double weight);

/// The energy U(u) = likelihood(link(u)) + Σ penalties(u) + ceiling(u), with the basis in which chains move on it.
///
/// Images are in working units, (value − offset()) / unit(). The unit is σ, and the penalties hold α, so the constants
/// of the algorithms are pure numbers. It owns working space, so it serves one chain at a time.
class Posterior {
public:
  Posterior(const Volume& observed, const ObservationModel& scanner, PriorModel prior);
  Posterior(const Posterior&) = delete;
  Posterior& operator=(const Posterior&) = delete;

  [[nodiscard]] const Grid& grid() const { return m_domain.grid; }
  [[nodiscard]] std::size_t voxels() const { return grid().voxels(); }
  [[nodiscard]] double offset() const { return m_offset; }
  [[nodiscard]] double unit() const { return m_unit; }
  [[nodiscard]] Volume toWorkingUnits(Volume volume) const;

  [[nodiscard]] double weight() const { return m_weight; }
  void setWeight(double weight);
  /// The dimension of the prior's null space.
  [[nodiscard]] double nullity() const;
  /// What α is multiplied by, to be the weight over the noise in the smoothest place.
  [[nodiscard]] double weightUnit() const { return m_latentUnit * m_prior.stiffest; }

  /// Replaces the likelihood by one with the same σ, blur and correlation. Evaluate every state again.
  void setLikelihood(Volume observed, const ObservationModel& scanner);

  [[nodiscard]] Link link() const { return m_prior.link; }
  [[nodiscard]] Likelihood& likelihood() { return *m_likelihood; }
  [[nodiscard]] const Penalties& penalties() const { return m_penalties; }
  [[nodiscard]] const PenaltyDomain& domain() const { return m_domain; }
  [[nodiscard]] Basis& basis() { return m_basis; }
  [[nodiscard]] Transform& transform() { return m_transform; }
  /// The latent image at which chains start. It is empty if they start at a Wiener estimate, and once it is taken.
  Field takeStart() { return std::exchange(m_start, {}); }

  /// Whether the likelihood is diagonal in the position, and so needs no transform of its own.
  [[nodiscard]] bool isDiagonal() const { return m_zeros.empty(); }
  /// That likelihood. Otherwise it is zero.
  [[nodiscard]] DiagonalMisfit misfit() const;
  /// The whole prior as KineticSweep takes it, if the posterior suits that.
  [[nodiscard]] std::optional<SmoothedVariation> fusedPrior() const;

  [[nodiscard]] ChainState makeState() const { return {voxels(), m_prior.link}; }
  /// Fills in the state's images from its position.
  void locate(ChainState& state);
  /// Adds to the state's gradient by the latent image those of the ceiling and of a likelihood that is not diagonal,
  /// and pulls it back.
  void completeGradient(ChainState& state);
  /// Fills in all of the state from its position. This is one step's work.
  void evaluate(ChainState& state);
  [[nodiscard]] double energy(const ChainState& state) const;
  double energyOfImage(ConstValues image);

  /// Multiplies a change of position by the Gauss–Newton Hessian of those two terms, at a state,
  /// plus `priorStiffness` times the penalties' curvature. The work is one image.
  void applyCurvature(const ChainState& state, double priorStiffness, Values change, Values work);
  /// The mean of the penalties' stiffness.
  double priorStiffness(ConstValues latent);
  /// result = 1 / √(the likelihood's gain² + stiffness · the prior's spectrum in the smoothest place)
  void inverseRootMass(double stiffness, Values result) const;

  /// Under the square link, a voxel's slope grows as it strays. This is the frequency that one SD of that adds to its
  /// motion, at the worst voxel. Zero under the other link.
  [[nodiscard]] double strayFrequency() const { return m_strayFrequency; }

  /// What it was made from, but for the start and the guidance.
  [[nodiscard]] PriorModel priorModel() const;
  /// Frees most of its memory. After that only its grid, link, weight and units may be used.
  void release();
  /// What has changed since.
  void archive(Archive& archive);

private:
  /// Writes the sum over the penalties of what `term(penalty, image)` writes.
  template <class Term>
  void sumOverPenalties(Values result, const Term& term) const;
  void addRoughLayers(const PriorModel& prior);

  /// Without its images.
  PriorModel m_prior;
  double m_offset;
  double m_unit;
  double m_latentUnit;
  double m_weight;

  double m_strayFrequency = 0;
  Transform m_transform;
  PenaltyDomain m_domain;
  std::unique_ptr<Likelihood> m_likelihood;
  Penalties m_penalties;
  Basis m_basis;
  Ceiling m_ceiling;
  Field m_start;
  /// Each is empty unless it is needed: for the misfit that is none, and for a second penalty.
  Field m_zeros;
  mutable Field m_term;
};

} // namespace proxmc::internal
