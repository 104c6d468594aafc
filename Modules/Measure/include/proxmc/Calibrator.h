#pragma once

#include "proxmc/Contours.h"
#include "proxmc/Distributions.h"
#include "proxmc/PosteriorSamples.h"

namespace proxmc::internal {

/// What differs between trials apart from their noise, with a value for each trial: how much fine detail the truth has,
/// whether that is a fitted edge, and then each error of the blur. These are unknown of all measures of a scan alike.
using CommonCauses = std::vector<std::vector<double>>;

/// The distribution of the scan's own error, given the trials'.
StudentT nextErrorOf(const std::vector<double>& errors);

/// Splits the variance of the trials' errors. `repeats` are the values on scans that differ only in their noise.
ErrorShares splitErrors(const std::vector<double>& errors, const std::vector<double>& repeats,
                        const CommonCauses& causes);

/// What a function reads off one image.
template <class Numbers>
struct Reading {
  /// Of any type. They are kept for each trial, so they should be small.
  Numbers numbers{};
  /// Each mask's depth: see Contours.h. Every reading has as many.
  std::vector<Field> depths{};
};

struct CalibratedValue {
  Estimate interval;
  ErrorShares shares;
};

/// A function's reading of a scan, beside its readings of simulated scans and of their truths.
template <class Numbers>
struct Calibration {
  Numbers observed;
  /// For each trial.
  std::vector<Numbers> truths{};
  std::vector<Numbers> estimates{};
  CommonCauses causes{};
  /// Of scans of one truth, which differ only in their noise.
  std::vector<Numbers> repeats{};
  std::vector<CalibratedMask> masks{};

  /// `error(truth, estimate)` of each trial.
  template <class Error>
  [[nodiscard]] std::vector<double> overTrials(const Error& error) const {
    return tabulate<std::vector<double>>(truths.size(), [&](std::size_t i) { return error(truths[i], estimates[i]); });
  }

  template <class Quantity>
  [[nodiscard]] std::vector<double> overRepeats(const Quantity& quantity) const {
    return mapped<std::vector<double>>(repeats, quantity);
  }

  /// The true value of `quantity(numbers)`: the observed one, less an error like the trials'.
  template <class Quantity>
  [[nodiscard]] CalibratedValue value(const Quantity& quantity, double level) const {
    const std::vector<double> errors =
        overTrials([&](const Numbers& truth, const Numbers& estimate) { return quantity(estimate) - quantity(truth); });
    const StudentT error = nextErrorOf(errors);
    return {intervalOf(level, [&](double p) { return quantity(observed) - error.quantile(p); }),
            splitErrors(errors, overRepeats(quantity), causes)};
  }
};

struct CalibratorOptions {
  /// Where the features that matter lie. The restoration is made for them, and the noise is checked there.
  Mask region;
  /// Sixty give an interval's width to 9%.
  std::size_t trials = 60;
  std::uint64_t seed = 0;
  /// A fitted image before the blur, if there is one. It only widens the range of truths that are simulated.
  Field fitted{};
  /// From 0 to 1: how far that image can stand for the whole truth, and not only for its edge.
  double trust = 0;
};

/// Gives intervals and contours for any function of an image.
///
/// The function's spread over posterior samples is too narrow, since they all share the prior's bias. So it is read off
/// a linear restoration of the scan, and its error is learnt from trials. A trial takes a sample as its truth, scans it
/// under a blur that is drawn from its uncertainty, and restores that scan in the same way.
///
///     const auto calibration = Calibrator(scene, posterior, {region}).calibrate(
///         [](const Field& image) { return Reading<double>{std::ranges::max(image)}; });
///     const Estimate maximum = calibration.value(std::identity(), 0.9).interval;
class Calibrator {
public:
  /// The posterior must outlive it.
  Calibrator(const Scene& scene, const PosteriorSamples& posterior, CalibratorOptions options);

  /// `read(image)` returns a Reading. It is called on this thread, twice for each trial and some twenty times more.
  template <class Read>
  [[nodiscard]] auto calibrate(const Read& read, const ReportShare& reportShare = {}) const {
    auto observed = read(m_estimate);
    Calibration<decltype(observed.numbers)> result{std::move(observed.numbers)};
    for (Field& depth : observed.depths) {
      result.masks.emplace_back(std::move(depth));
    }
    for (std::size_t i = 0; i < m_options.trials; ++i) {
      reportShare(shareOf(i));
      const Trial trial = simulate(i, result.causes);
      auto truth = read(trial.truth);
      auto estimate = read(trial.estimate);
      for (std::size_t mask = 0; mask < result.masks.size(); ++mask) {
        result.masks[mask].addTrial(truth.depths.at(mask), estimate.depths.at(mask));
      }
      result.truths.push_back(std::move(truth.numbers));
      result.estimates.push_back(std::move(estimate.numbers));
    }
    for (std::size_t i = 0; i < repeats; ++i) {
      result.repeats.push_back(read(repeat(i)).numbers);
    }
    return result;
  }

private:
  /// So many give the noise's share of an error to a third.
  static constexpr std::size_t repeats = 20;

  struct Trial {
    Field truth;
    Field estimate;
  };

  [[nodiscard]] double shareOf(std::size_t trial) const;
  /// Adds the trial's causes to the list.
  Trial simulate(std::size_t trial, CommonCauses& causes) const;
  [[nodiscard]] Field repeat(std::size_t number) const;

  const PosteriorSamples& m_posterior;
  CalibratorOptions m_options;
  std::size_t m_blurErrors;
  ObservationModel::Simulate m_scanAndRestore;
  Field m_estimate;
  /// What the prior has pulled the posterior mean down by, as far as the residual shows.
  Field m_shrinkage;
  /// What the restoration would lose of that mean, and of the fitted image.
  Field m_detail;
  Field m_edge;
};

} // namespace proxmc::internal
