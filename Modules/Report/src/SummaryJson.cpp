#include "proxmc/SummaryJson.h"

#include <iomanip>

#include "proxmc/Json.h"
#include "proxmc/SettingTable.h"

namespace proxmc::internal {

namespace {

constexpr int formatVersion = 1;

} // namespace

Json jsonOf(const NoiseSummary& noise, unsigned dimension) {
  return {{"sd", noise.sd},
          {"power", noise.power},
          {"power_chosen", noise.powerChosen},
          {"level", orNull(noise.level)},
          {"lag1", axesJson(noise.lag1, dimension)},
          {"estimated", noise.estimated},
          {"source", noise.source},
          {"origin", noise.origin},
          {"magnitude_floor", orNull(noise.magnitudeFloor)},
          {"hot_power", noise.hotPower},
          {"variation", noise.variation},
          {"uncertainty", noise.uncertainty}};
}

Json jsonOf(const InputDescription& input) {
  const unsigned dimension = input.dimension;
  return {{"size", axesJson(input.grid.size, dimension)},
          {"spacing_mm", axesJson(input.grid.spacingMm, dimension)},
          {"unit", textOrNull(input.unit)},
          {"suv", textOrNull(input.suv)}};
}

Json jsonOf(const Options& options, Job job, unsigned dimension) {
  const auto convert = [&]<class T>(const T& value) {
    if constexpr (std::is_same_v<T, std::monostate>) {
      return Json();
    } else if constexpr (std::is_same_v<T, Point>) {
      return axesJson(value, dimension);
    } else if constexpr (std::is_same_v<T, const Volume*>) {
      return axesJson(value->grid.size, 3);
    } else {
      return Json(value);
    }
  };
  Json json;
  for (const Setting& setting : settingTable()) {
    if (setting.key != nullptr && setting.appliesTo(job)) {
      json[setting.key] = std::visit(convert, setting.valueIn(options));
    }
  }
  return json;
}

Json jsonOf(const Summary& summary, unsigned dimension) {
  const ModelCheck& check = summary.modelCheck;
  Json knockOuts = Json::array();
  for (const StructureTest& test : summary.knockOuts) {
    knockOuts.push_back(
        {{"label", test.label}, {"name", test.name}, {"energy", test.energy}, {"supported", test.supported}});
  }
  return {
      {"converged", summary.converged},
      {"warnings", summary.warnings},
      {"sampler", nameOf(summary.sampler)},
      {"seed", summary.seed},
      {"prior", summary.prior},
      {"positive", summary.positive},
      {"guided", summary.guided},
      {"weight", summary.weight},
      {"weight_estimated", summary.weightEstimated},
      {"noise", jsonOf(summary.noise, dimension)},
      {"steps", summary.steps},
      {"sampling_seconds", summary.samplingSeconds},
      {"warm_up_steps", summary.warmUpSteps},
      {"warm_up_seconds", summary.warmUpSeconds},
      {"map_iterations", summary.mapIterations},
      {"map_seconds", summary.mapSeconds},
      {"step_size", summary.stepSize},
      {"acceptance", orNull(summary.acceptance)},
      {"ess", {{"median", summary.ess.median}, {"p05", summary.ess.p05}, {"energy", summary.ess.energy}}},
      {"r_hat", {{"p95", summary.rHat.p95}, {"energy", summary.rHat.energy}}},
      {"energy", {{"map", summary.energy.map}, {"mean", summary.energy.mean}, {"sd", summary.energy.sd}}},
      {"credible_region", {{"threshold", orNull(summary.region.threshold)}, {"bound", orNull(summary.region.bound)}}},
      {"knockouts", knockOuts},
      {"model_check",
       {{"fits", check.fits},
        {"size", check.size},
        {"correlation", check.correlation},
        {"edges", check.edges},
        {"ringing", check.ringing},
        {"noise", orNull(check.noise)},
        {"specks", check.specks},
        {"erased", check.erased},
        {"total_kept", orNull(check.totalKept)}}},
      {"overflowed_voxels", summary.overflowedVoxels}};
}

std::string summaryJson(const Summary& summary, const Options& options, const InputDescription& input,
                        const std::vector<std::string>& files) {
  Json json{{"format_version", formatVersion}, {"generator", generator()}};
  json.update(jsonOf(summary, input.dimension));
  json["blur"] = jsonOf(summary.blur, input.dimension, options.output.level);
  json.update(
      {{"input", jsonOf(input)}, {"settings", jsonOf(options, Job::Deconvolve, input.dimension)}, {"files", files}});
  return printed(json);
}

std::string frameJson(const Summary& summary, unsigned dimension, double level) {
  Json json = jsonOf(summary, dimension);
  json["blur"] = jsonOf(summary.blur, dimension, level);
  return printed(json);
}

std::string framesJson(const FrameRecords& frames, const Options& options, const InputDescription& input,
                       const std::vector<std::string>& files) {
  Json entries = Json::array();
  Json blur;
  for (const FrameRecord& record : frames) {
    Json& run = entries.emplace_back(timesOf(record))["run"] =
        record.results.empty() ? Json() : Json::parse(record.results);
    if (run.contains("blur")) {
      blur = run["blur"];
      run.erase("blur");
    }
  }
  return printed({{"format_version", formatVersion},
                  {"generator", generator()},
                  {"converged", allFinished(frames, {})},
                  {"blur", blur},
                  {"warnings", warningsOf(frames)},
                  {"frames", entries},
                  {"input", jsonOf(input)},
                  {"settings", jsonOf(options, Job::Deconvolve, input.dimension)},
                  {"files", files}});
}

bool allFinished(const FrameRecords& frames, const ChainOptions& chain) {
  return std::ranges::all_of(frames, [&](const FrameRecord& record) {
    const Json run = record.results.empty() ? Json() : Json::parse(record.results);
    return run.is_null() || run["converged"] == true ||
           run["steps"].get<std::uint64_t>() >= chain.steps.value_or(UINT64_MAX);
  });
}

std::string intervalJson(double level, std::optional<double> threshold, std::uint64_t overflowedVoxels,
                         const std::vector<std::string>& warnings, const std::vector<std::string>& files) {
  return printed({{"format_version", formatVersion},
                  {"generator", generator()},
                  {"warnings", warnings},
                  {"overflowed_voxels", overflowedVoxels},
                  {"settings", {{"level", level}, {"threshold", orNull(threshold)}}},
                  {"files", files}});
}

std::string blurFitJson(const BlurFit& fit, unsigned dimension) {
  Json spheres = Json::array();
  for (const FittedSphere& sphere : fit.spheres) {
    spheres.push_back({{"label", sphere.label},
                       {"diameter_mm", sphere.diameterMm},
                       {"centre_index", axesJson(sphere.centre, dimension)},
                       {"peak", sphere.level},
                       {"background", sphere.background}});
  }
  const Json json{{"format_version", 1},
                  {"fwhm_mm", axesJson(fit.fwhmMm, dimension)},
                  {"fwhm_sd_mm", axesJson(fit.fwhmSdMm, dimension)},
                  {"fits", fit.gaussianFits},
                  {"misfit", fit.misfit},
                  {"spheres", spheres},
                  {"warnings", fit.warnings}};
  return printed(json);
}

std::vector<std::string> filesInSummary(const std::string& json) {
  const Json parsed = Json::parse(json, nullptr, false);
  std::vector<std::string> files;
  const Json maker = parsed.is_object() ? parsed.value("generator", Json()) : Json();
  if (maker.is_string() && maker.get<std::string>().starts_with("proxmc ")) {
    for (const Json& name : parsed.value("files", Json::array())) {
      if (name.is_string()) {
        files.push_back(name);
      }
    }
  }
  return files;
}

std::string quantileName(double probability) {
  std::string percent = text(std::fixed, std::setprecision(8), 100 * probability);
  percent.erase(percent.find_last_not_of('0') + 1);
  if (percent.back() == '.') {
    percent.pop_back();
  }
  return text(std::min(percent.find('.'), percent.size()) < 2 ? "q0" : "q", percent);
}

} // namespace proxmc::internal
