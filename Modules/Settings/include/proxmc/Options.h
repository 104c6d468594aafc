#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proxmc/BlurSummary.h"
#include "proxmc/Boundary.h"
#include "proxmc/Modality.h"
#include "proxmc/Roi.h"

namespace proxmc {

enum class Sampler {
  Fast,   ///< Preconditioned Langevin dynamics with momentum, unadjusted.
  Exact,  ///< The same force and mass, with an accept step.
  PMala,  ///< The paper's P-MALA.
  PUla,   ///< The paper's P-ULA.
  MyUla,  ///< ULA on the Moreau envelope of the prior.
  SkRock, ///< The same by Chebyshev stages.
  Mala,   ///< The paper's baseline. In deconvolution it follows the likelihood's gradient alone.
  RandomWalk,
};

/// What a lesion's edge and interior are taken to be.
enum class LesionEdge {
  Free,  ///< The level may vary, and the edge may be soft, as in a tumour.
  Sharp, ///< The level is uniform, and the edge as sharp as the blur allows, as in a phantom.
};

/// Whether a lesion is brighter or darker than its surroundings.
enum class Polarity { Hot, Cold };

/// A level in the image's unit, or a percentage of the lesion's peak.
struct ThresholdRule {
  double value = 0;
  bool percentOfPeak = false;

  bool operator==(const ThresholdRule&) const = default;
};

/// The names on the command line and in the summary, in the enumeration's order.
template <class Choice>
inline constexpr std::array<std::string_view, 0> namesOf{};
template <>
inline constexpr std::array<std::string_view, 8> namesOf<Sampler>{"fast",  "exact",  "pmala", "pula",
                                                                  "myula", "skrock", "mala",  "rwmh"};
template <>
inline constexpr std::array<std::string_view, 2> namesOf<Boundary>{"mirror", "periodic"};
template <>
inline constexpr std::array<std::string_view, 6> namesOf<BlurSource>{"given", "scanner", "header",
                                                                     "atlas", "guide",   "scan"};
template <>
inline constexpr std::array<std::string_view, 4> namesOf<Reconstruction>{"unknown", "plain", "modelled", "penalised"};
template <>
inline constexpr std::array<std::string_view, 2> namesOf<LesionEdge>{"free", "sharp"};
template <>
inline constexpr std::array<std::string_view, 2> namesOf<Polarity>{"hot", "cold"};

template <class Choice>
requires(!namesOf<Choice>.empty()) std::string_view nameOf(Choice choice) {
  return namesOf<Choice>.at(static_cast<std::size_t>(choice));
}

/// Such as "2.5" or "50%".
std::string nameOf(const ThresholdRule& rule);

namespace internal {

/// Whether it is one of the paper's or their baselines, which take only total variation with no positivity.
inline bool isClassic(Sampler sampler) {
  return sampler != Sampler::Fast && sampler != Sampler::Exact;
}

inline bool hasAcceptStep(Sampler sampler) {
  return sampler == Sampler::Exact || sampler == Sampler::PMala || sampler == Sampler::Mala ||
         sampler == Sampler::RandomWalk;
}

/// The inverse of nameOf. It throws InputError.
ThresholdRule thresholdNamed(std::string_view name);

enum class Job { Deconvolve, LowRank, Lesions, Regions };

class Blur;

/// What is known of the noise. The rest is estimated. The images lie on the observation's grid.
struct NoiseOptions {
  /// Marks the voxels that an image from another grid does not reach.
  static constexpr float beyondTheMap = -3e38F;

  /// A constant SD, and white unless `lag1` says otherwise.
  std::optional<double> sd{};
  /// The correlation between neighbours along each axis.
  std::optional<std::array<double, 3>> lag1{};
  /// The variance goes as this power of the intensity. If absent, the image decides between 0 and 1.
  std::optional<double> power{};
  /// Not zero in a flat region from which to estimate.
  std::optional<Volume> region{};
  /// The SD at each voxel.
  std::optional<Volume> map{};
  /// A second scan of the same object.
  std::optional<Volume> repeat{};
  /// The correlation that a phantom showed on the same voxels.
  std::optional<NoiseShape> shape{};
};

struct ModelOptions {
  /// At most one of these two, `scanner` and `blur` gives the blur. They run along the image's own axes.
  std::optional<std::array<double, 3>> fwhmMm;
  std::optional<Volume> kernel;
  Boundary boundary = Boundary::Mirror;
  NoiseOptions noise;
  /// Estimated when absent.
  std::optional<double> weight;
  /// Fill NaN and infinite voxels for the computation, and make them NaN in the results. If not, they are refused.
  bool fillNaN = false;
  /// The name of the prior, and whether the image must be positive. Each is chosen when absent.
  std::optional<std::string> prior{};
  std::optional<bool> positive{};
  /// Voxels with this value hold no data.
  std::optional<double> fill{};
  /// An image whose edges the result may share, averaged over each voxel. It is NaN where it does not reach.
  std::optional<Volume> guide{};
  Modality modality = Modality::Unknown;
  /// The SD of the FWHM's error. If it is absent, it follows from where the blur comes from.
  std::optional<double> fwhmSdMm{};
  /// A blur of any other kind, in place of the FWHM and the kernel.
  std::shared_ptr<const Blur> blur{};
  std::optional<ScannerProfile> scanner{};
  Protocol protocol{};
  /// The blur, once it has been found from all of those and from the scan. Parts of the scan then all take this.
  std::optional<BlurSummary> found{};

  /// Takes the modality from it too.
  void setProtocol(const Protocol& stated);
};

struct ChainOptions {
  Sampler sampler = Sampler::Fast;
  std::uint64_t seed = 0;
  double targetEss = 200;
  std::optional<double> maxSeconds;
  /// Take this many steps after warm-up, whatever the ESS.
  std::optional<std::uint64_t> steps;
  /// In working units. Tuned when absent.
  std::optional<double> stepSize;
};

struct OutputOptions {
  double level = 0.9;
  std::vector<double> quantiles{0.05, 0.5, 0.95};
  /// Structures for the knock-out test.
  std::vector<Roi> knockOuts{};
  /// Posterior predictive replicas, in nuclear-norm denoising.
  std::uint64_t replicas = 0;
  /// The FWHM of a Gaussian by which every sample and the MAP are smoothed.
  double resolutionMm = 0;
};

/// PERCIST's ball in the liver is 3 cm across.
inline constexpr double liverRadiusMm = 15;

struct LesionOptions {
  /// How far each region is grown. 1.5 FWHMs if absent.
  std::optional<double> marginMm{};
  LesionEdge edge = LesionEdge::Free;
  /// The image decides if it is absent.
  std::optional<Polarity> polarity{};
  /// The least and the greatest level that a lesion can have.
  std::optional<std::vector<double>> range{};
  std::vector<ThresholdRule> thresholds{};
  /// The FWHM at which they are taken. If it is absent, half the given FWHM, or 4 mm for a PET with none.
  std::optional<double> resolutionMm{};
  /// Whether each separate lesion in a region gets its own label.
  bool split = false;
  /// Organs that are no lesions, however hot.
  std::vector<Roi> excluded{};
  /// The reference for PERCIST: a region of the liver, or the centre of a ball in it.
  std::vector<Roi> liver{};
  std::optional<std::vector<double>> liverPointMm{};
};

struct RegionOptions {
  /// The SD of the atlas's misplacement along each axis.
  double registrationSdMm = 0;
  /// The labels whose joint mean the ratios are taken to.
  std::vector<std::uint32_t> reference{};
};

struct Options {
  ModelOptions model;
  ChainOptions chain;
  OutputOptions output;
  /// Zero means all.
  unsigned threads = 0;
  LesionOptions lesions{};
  RegionOptions regions{};
  /// The side of a tile in voxels, for a run in tiles.
  std::optional<std::uint64_t> tile{};
};

/// Throws InputError for a setting that is wrong whatever the image.
void validate(const Options& options);

/// Throws InputError if the FWHM is wider than the image, and gives a warning if it is far under a voxel.
std::optional<std::string> checkBlurAgainstGrid(const ModelOptions& model, const Grid& grid);
/// The same for nuclear-norm denoising, which has no blur.
void validateLowRank(const Options& options);

} // namespace internal
} // namespace proxmc
