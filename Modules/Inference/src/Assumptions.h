#pragma once

#include "proxmc/Posterior.h"
#include "proxmc/Scene.h"

namespace proxmc::internal {

/// All that is estimated from a scan before a chain starts. A checkpoint holds it, so a resumed run estimates nothing.
struct FittedModel {
  Scene scene;
  PriorModel prior;
};

/// Chooses what the options leave open. Throws InputError.
FittedModel fitModel(Scene scene, const Options& options);
/// Reads what Assumptions::saveModel wrote.
FittedModel restoreModel(Archive& archive, const Options& options);

/// A scene, and the posterior that it leads to.
class Assumptions {
public:
  Assumptions(FittedModel model, const Options& options);

  /// Whether warm-up must search for the weight, of which the posterior then has a first guess.
  [[nodiscard]] bool searchesWeight() const { return m_searchesWeight; }
  /// The weight beyond which an image is taken to have no features.
  [[nodiscard]] double weightCap() const;

  /// Whether the noise's scale is only a first guess, which warm-up should improve.
  [[nodiscard]] bool followsMean() const { return scene.scanner.noise.law.has_value(); }
  /// Takes the scale from the blur of this working image. Taken from the noisy scan, it would favour the voxels that
  /// happen to be low, and lose activity.
  ///
  /// The prior pulls the brightest and noisiest places down, by a few percent of the total. The last time, what
  /// this image lacks of the scan over a few FWHMs is added to the data, so that the pull ends at the scan's own level.
  void followMean(Field mean, bool isLast);

  void saveModel(Archive& archive);
  /// What else warm-up changes.
  void archive(Archive& archive);

  Scene scene;
  const Prior& prior;
  Posterior posterior;

private:
  void renewLikelihood();

  bool m_searchesWeight;
  /// What is added to the data. Empty until it is known.
  Field m_shortfall;
};

} // namespace proxmc::internal
