#include "proxmc/SettingTable.h"

#include <bit>
#include <iomanip>

#include "proxmc/Priors.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

std::vector<Setting> makeTable() {
  using enum Setting::Form;
  using Job::Deconvolve, Job::LowRank, Job::Lesions;
  const std::vector all{Deconvolve, LowRank, Lesions, Job::Regions};
  const std::vector blurred{Deconvolve, Lesions, Job::Regions};
  const std::vector images{Deconvolve, LowRank};
  const char* noise = "Noise (estimated by default)";
#define MEMBER(path) [](Options& options) -> Setting::Member { return &options.path; }
  // clang-format off
  return {
      {"fwhm", PerAxis, "MM|AxBxC", "Model",
       "The whole blur along the file's axes, inferred by default; a suffix um gives microns",
       blurred, MEMBER(model.fwhmMm), "the FWHM", "fwhm_mm", "FWHM", "inferred"},
      {"fwhm-sd", Length, "MM", "Model",
       "How well the FWHM is known, which the intervals allow for (15% of a given one); 0 makes it exact",
       blurred, MEMBER(model.fwhmSdMm), "the FWHM's SD", "fwhm_sd_mm", "FWHMStandardDeviation", "by its source"},
      {"scanner", Profile, "FILE", "Model",
       "Instead, the scanner's profile from 'proxmc calibrate'",
       blurred, MEMBER(model.scanner), "the scanner's profile", "scanner", "Scanner"},
      {"psf", Kernel, "FILE", "Model",
       "Instead, a kernel image centred at index floor(size/2)",
       blurred, MEMBER(model.kernel), "the kernel", "psf_size", "KernelImage"},
      {"psf-centre", Switch, "", "Model",
       "Move the kernel's peak to its centre",
       blurred},
      {"psf-offset", Number, "VALUE", "Model",
       "Subtract this from the kernel; by default, a flat pedestal",
       blurred},
      {"psf-spacing", PerAxis, "AxBxC", "Model",
       "The kernel's voxel size, from which it is resampled",
       blurred},
      {"boundary", Name, "NAME", "Model",
       "mirror (default) or periodic",
       blurred, MEMBER(model.boundary), "the boundary", "boundary", "Boundary"},
      {"prior", Name, "NAME", "Model",
       text("One of ", joined(priorNames(), ", "), "; chosen by default"),
       blurred, MEMBER(model.prior), "the prior", nullptr, "Prior", "chosen"},
      {"positive", Choice, "", "Model",
       "Keep the image positive; the default where the noise follows the intensity",
       blurred, MEMBER(model.positive), "positivity", nullptr, "Positive", "chosen"},
      {"weight", Number, "A", "Model",
       "The prior's weight; from the data by default. Without --prior it implies tv",
       blurred, MEMBER(model.weight), "the weight", nullptr, "RegularizationWeight", "estimated"},
      {"guide", Kernel, "FILE", "Model",
       "An MR or CT in the same coordinates, whose edges the result may share",
       {Deconvolve}, MEMBER(model.guide), "the guide", nullptr, "GuideImage"},
      {"fill", Number, "VALUE", "Model",
       "Voxels with this value are no data, and are NaN in the results",
       blurred, MEMBER(model.fill), "the fill value", "fill", "FillValue", "recognised"},
      {"noise-power", Number, "P", noise,
       "Its variance goes as the intensity to this power: 1 for PET, 0 for CT and MR",
       blurred, MEMBER(model.noise.power), "the noise's power", nullptr, "NoisePower", "estimated"},
      {"noise-repeat", Image, "FILE", noise,
       "A second scan or frame of the same object, to measure it from",
       blurred, MEMBER(model.noise.repeat), "the repeat scan", nullptr, "NoiseRepeatImage"},
      {"noise-roi", MaskImage, "FILE", noise,
       "A mask of a flat region to estimate it from",
       blurred, MEMBER(model.noise.region), "the noise region", nullptr, "NoiseRegionImage"},
      {"noise-map", Image, "FILE", noise,
       "An image of its SD",
       blurred, MEMBER(model.noise.map), "the noise map", nullptr, "NoiseMapImage"},
      {"noise-sd", Number, "S", noise,
       "It is white, with this constant SD",
       blurred, MEMBER(model.noise.sd), "the noise SD", nullptr, "NoiseStandardDeviation", "estimated"},
      {"noise-lag1", PerAxis, "R|AxBxC", noise,
       "Its correlation between neighbours",
       blurred, MEMBER(model.noise.lag1), "the noise's correlation", nullptr, "NoiseCorrelation", "estimated"},
      {"noise-sd", Number, "S", "Model",
       "The SD of the white noise",
       {LowRank}, MEMBER(model.noise.sd), nullptr, nullptr, "NoiseStandardDeviation", "not set", true},
      {"weight", Number, "A", "Model",
       "The prior's weight; by SURE by default",
       {LowRank}, MEMBER(model.weight), nullptr, nullptr, "RegularizationWeight", "by SURE"},
      {"replicas", Count, "N", "Model",
       "Also write so many posterior predictive replicas (0)",
       {LowRank}, MEMBER(output.replicas), nullptr, nullptr, "NumberOfReplicas"},
      {"threshold", List, "RULE,...", "Lesions",
       "Also measure above these levels or shares of the peak, such as 4,50% (the default with --suv)",
       {Lesions}, MEMBER(lesions.thresholds), nullptr, "threshold", "Thresholds", "none"},
      {"resolution", Length, "MM", "Lesions",
       "Take them as a noise-free scanner of this FWHM would (half of --fwhm, or else 4 for a PET)",
       {Lesions}, MEMBER(lesions.resolutionMm), nullptr, "resolution_mm", "Resolution", "chosen"},
      {"edge", Name, "NAME", "Lesions",
       "free (default), or sharp for a uniform object with a sharp edge, as in a phantom",
       {Lesions}, MEMBER(lesions.edge), nullptr, "edge", "Edge"},
      {"polarity", Name, "NAME", "Lesions",
       "hot or cold: brighter or darker than its surroundings; by default the image decides",
       {Lesions}, MEMBER(lesions.polarity), nullptr, "polarity", "Polarity", "chosen"},
      {"range", List, "LOW,HIGH", "Lesions",
       "The levels that a lesion can have; other tissue is left out",
       {Lesions}, MEMBER(lesions.range), nullptr, "range", "Range", "any"},
      {"margin", Length, "MM", "Lesions",
       "How far a lesion may reach beyond its region (1.5 FWHMs)",
       {Lesions}, MEMBER(lesions.marginMm), nullptr, "margin_mm", "Margin", "1.5 FWHMs"},
      {"split", Switch, "", "Whole body",
       "Give each separate lesion in a region its own label",
       {Lesions}, MEMBER(lesions.split), nullptr, "split", "Split"},
      {"exclude", Regions, "FILE", "Whole body",
       "Organs that are no lesions, such as the brain and the bladder",
       {Lesions}, MEMBER(lesions.excluded), nullptr, nullptr, "ExclusionImage"},
      {"liver", Regions, "FILE", "Whole body",
       "A region of healthy liver, as PERCIST's reference",
       {Lesions}, MEMBER(lesions.liver), nullptr, nullptr, "LiverImage"},
      {"liver-point", List, "X,Y,Z", "Whole body",
       "Instead, the centre of a ball of 3 cm in it, in mm and LPS",
       {Lesions}, MEMBER(lesions.liverPointMm), nullptr, nullptr, "LiverPoint"},
      {"ct", Kernel, "FILE", "Whole body",
       "A CT in the same coordinates, over which the report draws the contours",
       {Lesions}},
      {"names", Name, "FILE", "Regions",
       "Their names: a FreeSurfer or Slicer colour table, a BIDS dseg.tsv or a CSV",
       {Job::Regions}},
      {"reference", List, "A,B,...", "Regions",
       "Give each mean's ratio to that of these regions, by label, range of labels or name",
       {Job::Regions}},
      {"registration-sd", Length, "MM", "Regions",
       "How far the atlas may lie from its place along each axis; it widens them too (0)",
       {Job::Regions}, MEMBER(regions.registrationSdMm), nullptr, "registration_sd_mm", "RegistrationStandardDeviation"},
      {"guide", Kernel, "FILE", "Regions",
       "An MR or CT in the same coordinates, which the report shows beside the atlas",
       {Job::Regions}},
      {"sampler", Name, "NAME", "Sampling",
       "fast (default), exact, pmala, pula, myula, skrock, mala or rwmh",
       blurred, MEMBER(chain.sampler), "the sampler", nullptr, "Sampler"},
      {"sampler", Name, "NAME", "Sampling",
       "pmala (default), pula, myula, skrock, mala or rwmh",
       {LowRank}, MEMBER(chain.sampler), nullptr, nullptr, "Sampler"},
      {"ess", Number, "N", "Sampling",
       "Stop when the median voxel has this effective sample size (200)",
       all, MEMBER(chain.targetEss), "the target ESS", "ess", "TargetEffectiveSampleSize"},
      {"max-time", Number, "SECONDS", "Sampling",
       "Stop on time, converged or not",
       all, MEMBER(chain.maxSeconds), nullptr, "max_time", "MaximumTime", "none"},
      {"steps", PositiveCount, "N", "Sampling",
       "Instead, take N steps after warm-up",
       all, MEMBER(chain.steps), "the number of steps", "steps", "NumberOfIterations", "until converged"},
      {"step-size", Number, "H", "Sampling",
       "Fix the step instead of tuning it",
       all, MEMBER(chain.stepSize), "the step size", nullptr, "StepSize", "tuned"},
      {"level", Number, "P", "Sampling",
       "The probability of the interval (0.9)",
       all, MEMBER(output.level), nullptr, "level", "Level"},
      {"seed", Count, "N", "Sampling",
       "The same seed gives the same bits (0)",
       all, MEMBER(chain.seed), "the seed", nullptr, "Seed"},
      {"threads", PositiveCount, "N", "Sampling",
       "Use at most N threads (all)",
       all, MEMBER(threads)},
      {"tile", PositiveCount, "N", "Sampling",
       "Work in tiles of about N voxels a side; automatic when memory is short",
       {Deconvolve}, MEMBER(tile), "the size of the tiles", "tile"},
      {"resolution", Length, "MM", "Output",
       "Give the images as a noise-free scanner of this FWHM would (0)",
       {Deconvolve}, MEMBER(output.resolutionMm), "the resolution", "resolution_mm", "Resolution"},
      {"quantiles", List, "P,P,...", "Output",
       "The quantile images to write (0.05,0.5,0.95)",
       images, MEMBER(output.quantiles), nullptr, "quantiles", "Quantiles"},
      {"knockout", Regions, "FILE", "Output",
       "Test whether the data support the structure under each label",
       images, MEMBER(output.knockOuts), nullptr, nullptr, "KnockOutImage"},
      {"title", Name, "TEXT", "Output",
       "A name for the report and the table, which hold no name of a file",
       {Lesions, Job::Regions}},
      {"nan", Switch, "", "Input",
       "Fill NaN voxels for the computation; they are NaN in the results",
       all, MEMBER(model.fillNaN), nullptr, nullptr, "FillNaN"},
  };
  // clang-format on
#undef MEMBER
}

template <class T>
Setting::Value valueOf(const T& member) {
  if constexpr (requires { member.has_value(); }) {
    return member ? valueOf(*member) : Setting::Value();
  } else if constexpr (std::is_enum_v<T>) {
    return std::string(nameOf(member));
  } else if constexpr (std::is_same_v<T, std::vector<ThresholdRule>>) {
    auto names = mapped<std::vector<std::string>>(member, [](const auto& rule) { return nameOf(rule); });
    return names.empty() ? Setting::Value() : joined(names, ",");
  } else if constexpr (std::is_same_v<T, std::vector<Roi>>) {
    return {};
  } else if constexpr (std::is_same_v<T, ScannerProfile>) {
    const BlurShape& shape = member.blur.shape;
    return text("FWHM ", joined(shape.fwhmMm, "x"), ", overshoot ", shape.overshoot, ", tail ", shape.tail, ", SD ",
                member.blur.meanLogSd());
  } else if constexpr (std::is_same_v<T, Volume>) {
    return &member;
  } else if constexpr (std::is_same_v<T, unsigned>) {
    return std::uint64_t{member};
  } else {
    return member;
  }
}

} // namespace

const std::vector<Setting>& settingTable() {
  static const std::vector<Setting> table = makeTable();
  return table;
}

std::optional<Volume>& Setting::imageIn(Options& options) const {
  return *std::get<std::optional<Volume>*>(member(options));
}

std::vector<Roi>& Setting::regionsIn(Options& options) const {
  return *std::get<std::vector<Roi>*>(member(options));
}

Setting::Value Setting::valueIn(const Options& options) const {
  return std::visit(
      []<class Pointer>(Pointer pointer) {
        if constexpr (std::is_pointer_v<Pointer>) {
          return valueOf(*pointer);
        } else {
          return Value();
        }
      },
      member == nullptr ? Member() : member(const_cast<Options&>(options)));
}

/// FNV-1a over the values' words, with a shift that carries high bits down.
std::uint64_t hashOf(ConstValues values, std::uint64_t hash) {
  for (const float value : values) {
    hash = (hash ^ std::bit_cast<std::uint32_t>(value)) * 0x100000001B3U;
    hash ^= hash >> 32U;
  }
  return hash;
}

std::string digest(const Size& size, ConstValues values) {
  return text(joined(size, "x"), " with hash ", std::hex, hashOf(values));
}

std::string spelt(const Setting::Value& value, const char* separator, const char* unset) {
  return std::visit(
      [&]<class T>(const T& given) -> std::string {
        if constexpr (std::is_same_v<T, std::monostate>) {
          return unset;
        } else if constexpr (std::is_same_v<T, bool>) {
          return given ? "On" : "Off";
        } else if constexpr (std::is_same_v<T, const Volume*>) {
          return digest(given->grid.size, given->values);
        } else if constexpr (std::is_same_v<T, Point> || std::is_same_v<T, std::vector<double>>) {
          auto parts =
              mapped<std::vector<std::string>>(given, [&](double part) { return spelt(part, separator, unset); });
          return joined(parts, separator);
        } else {
          return text(std::setprecision(15), given);
        }
      },
      value);
}

} // namespace proxmc::internal
