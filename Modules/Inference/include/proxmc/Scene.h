#pragma once

#include "proxmc/Box.h"
#include "proxmc/Fill.h"
#include "proxmc/Guidance.h"
#include "proxmc/Missing.h"
#include "proxmc/NoiseGauge.h"
#include "proxmc/ObservationModel.h"
#include "proxmc/Summary.h"

namespace proxmc::internal {

/// What the prior takes from a whole image. Each is zero until it is known.
struct PriorScales {
  double firstWeight = 0;
  double typicalRoughness = 0;
  GuideScales guide{};

  void archive(Archive& archive) { archive(firstWeight, typicalRoughness, guide.centre, guide.reach, guide.faint); }
};

/// An observation and how it came about, with every axis running toward L, P or S.
struct Scene {
  /// Voxels that had no data are filled.
  Volume observed;
  ObservationModel scanner;
  /// Where the model's noise is meant to hold.
  Mask tissue;
  /// The axes that were reversed.
  Flips reversed{};
  /// The voxels that had no data, in the observation's own order. Empty if all had.
  Mask missing;
  NoiseSummary noise;
  BlurSummary blur;
  /// The sum of the observation, if it has a true zero.
  std::optional<double> total;
  std::vector<std::string> warnings;
  /// What the noise's field was read with, if it was.
  std::optional<NoiseGauge> gauge{};
  PriorScales scales{};
  /// A tile is given its scales, and only all tiles together say whether the model suits the image.
  bool isTile = false;
  /// Whether its samples are to stand for truths, whose peaks a ceiling would lower.
  bool givesTruths = false;
  /// What the reconstruction's nonlinearity had added to `observed`. Empty if that is nothing, and once a run has
  /// begun.
  Field nonlinear{};

  /// Takes that off. The noise must be known.
  void linearise();
  /// The scan's own values.
  [[nodiscard]] Field recorded() const;
  /// `missing`, in the scene's order.
  [[nodiscard]] Mask filled() const;
  [[nodiscard]] Mask tissueOrAll() const { return countOf(tissue) > 0 ? tissue : Mask(observed.values.size(), true); }
  /// `blur`, as far as the scan's detail narrows it for the likelihood.
  [[nodiscard]] BlurSummary usedBlur() const;
  /// The scanner as a likelihood takes it. It allows for the blur's shape, and what was filled in counts for little.
  [[nodiscard]] ObservationModel cautiousScanner() const;
  /// All but the scanner's blur, which follows from `blur` and the settings.
  void archive(Archive& archive);
};

/// Checks the data against the options, and finds the blur and the noise. Fill that no one declared is made
/// missing, and a magnitude image's floor is taken off. Throws InputError.
Scene examine(Volume observed, const ModelOptions& options);

/// Its parts, for an image of which only some is examined, or which has no blur. The second makes fill NaN, and returns
/// its warnings. It begins with the first.
void checkObservation(Volume& observed, bool fillNaN);
std::vector<std::string> markFill(Volume& observed, const ModelOptions& options,
                                  FunctionRef<std::optional<Fill>(const Volume&)> find);
Scene examineMarked(Volume observed, const ModelOptions& options, std::vector<std::string> warnings);

bool hasMissingVoxels(Volume observed, ModelOptions options);

/// A scene with its observation turned and filled, and this blur, but no noise.
Scene arrange(Volume observed, const ModelOptions& options, const BlurSummary& blur);

/// A part of a scene, with the noise that was found in the whole. It has no other order than its own.
Scene cut(const Scene& scene, const Box& box);

void archiveNoise(Archive& archive, NoiseSummary& noise);

} // namespace proxmc::internal
