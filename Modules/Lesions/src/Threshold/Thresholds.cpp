#include "Threshold/Thresholds.h"

#include "Ball.h"
#include "Distribution.h"
#include "Morphology.h"
#include "Threshold/Restoration.h"
#include "Threshold/VolumeHistogram.h"
#include "proxmc/Normal.h"
#include "proxmc/Text.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t mostCells = 1000000;
/// Sixty give an interval's width to 9%. A large box gets fewer.
constexpr std::size_t mostTrials = 60;
constexpr std::size_t leastTrials = 20;
constexpr std::size_t cellsInAllTrials = 16000000;
/// The finest detail, which the estimate loses, is hardly in the data either. The prior halves it or more, so the
/// trials' truths have from none to this many times the posterior mean's.
constexpr double mostDetail = 4;
/// No scanner's blur is the same everywhere, or Gaussian, to better than this share of its width.
constexpr double leastBlurDoubt = 0.025;
/// The noise in a region is known to about a fifth, which a variance with these degrees of freedom is.
constexpr double noiseFreedom = 12;
constexpr std::uint32_t noiseChain = 24;
/// So many scans that differ only in their noise give its share of an error to a third.
constexpr std::size_t noiseTrials = 20;

/// What is read off one image.
struct SharpMeasures {
  double peak = 0;
  /// At the stated resolution: on the region's cells, and on the voxels.
  std::optional<VolumeHistogram> histogram{};
  Field voxels{};
};

/// The errors of the readings in the trials, for one rule.
struct RuleErrors {
  /// How far the level must be raised for the estimate to give the true volume.
  std::vector<double> level;
  /// The error of the mean, once that is done.
  std::vector<double> mean;
  /// The level at which each scan that differs only in its noise gives the observed volume, and its total.
  std::vector<double> noisyLevel;
  std::vector<double> noisyTotal;
  /// Of each voxel's height over the level: the sum, and the sum of squares.
  Field sums;
  Field squares;
};

StudentT nextErrorOf(const std::vector<double>& errors) {
  StudentT next = predictiveOf(errors);
  next.freedom = 1 / (1 / next.freedom + 1 / noiseFreedom);
  return next;
}

/// The part of a region where the peak's ball lies within the image, if there is such a part.
Mask peakCentres(const Mask& region, const Grid& grid, const Optics& optics) {
  const Mask clear = without(region, dilated(facesOf(grid.size), grid.size, grid.spacingMm,
                                             peakRadiusMm(optics.dimension) - meanSpacingMm(grid)));
  return countOf(clear) > 0 ? clear : region;
}

class ThresholdMeasurement {
public:
  ThresholdMeasurement(const Scene& scene, const Optics& optics, const ThresholdTask& task, ConstValues mean,
                       const Options& options)
      : m_optics(optics),
        m_task(task),
        m_options(options),
        m_restoration(scene, optics, task.peakRegion, mean),
        m_fine(scene.observed.grid, optics, task.region, mostCells),
        m_resolution(gaussianGain(scene.observed.grid, scaled(task.resolutionMm, 1 / fwhmPerSd))),
        m_ball(peakBallFits(scene.observed.grid, optics) ? peakBallGain(scene.observed.grid, optics) : Field()),
        m_scan(spectrumOf(scene.observed.values)),
        m_errors(task.rules.size(), {{}, {}, {}, {}, Field(m_scan.size()), Field(m_scan.size())}) {
    const Mask centres = peakCentres(task.peakRegion, scene.observed.grid, optics);
    for (std::size_t cell = 0; cell < m_fine.grid().voxels(); ++cell) {
      m_cells.insert(m_cells.end(), task.region[m_fine.voxelOf(cell)] ? 1 : 0, cell);
      m_peakCells.insert(m_peakCells.end(), centres[m_fine.voxelOf(cell)] ? 1 : 0, cell);
    }
    m_observed = read(m_restoration(m_scan));
  }

  void simulate(ConstValues mean, const std::vector<Field>& samples, const ReportShare& reportShare) {
    // The prior pulls a lesion down. What that leaves in the residual is put back.
    Field lost = spectrumOf(mean);
    Field shrinkage(lost.size());
    addScaled(m_scan, -1, scanOf(lost, 1), shrinkage);
    shrinkage = m_restoration(std::move(shrinkage));

    const auto lostOf = [&](Field spectrum) {
      std::transform(spectrum.begin(), spectrum.end(), m_restoration.kept().begin(), spectrum.begin(),
                     [](float own, float kept) { return own * (1 - kept); });
      return spectrum;
    };
    lost = lostOf(std::move(lost));
    const Field fitted = m_task.fitted.empty() ? Field() : spectrumOf(m_task.fitted);
    const Field edge = lostOf(fitted);

    const std::size_t count = std::clamp(cellsInAllTrials / m_fine.grid().voxels(), leastTrials, mostTrials);
    const double blurDoubt = std::hypot(m_options.lesions.fwhmSdMm / m_optics.fwhmMm(), leastBlurDoubt);
    for (std::size_t i = 0; i < count; ++i) {
      const double share = (static_cast<double>(i) + 0.5) / static_cast<double>(count);
      reportShare(share);
      Field truth = spectrumOf(samples[i * samples.size() / count]);
      addScaled(truth, 1, shrinkage, truth);
      addScaled(truth, -1, lost, truth);
      if (i % 2 == 0 || fitted.empty()) {
        addScaled(truth, static_cast<float>(mostDetail * share), lost, truth);
      } else {
        addScaled(truth, 1, edge, truth);
      }
      if (i % 4 != 0 && !fitted.empty()) {
        multiply(static_cast<float>(1 - m_task.trust), truth);
        addScaled(truth, static_cast<float>(m_task.trust), fitted, truth);
      }
      m_causes[0].push_back(normalQuantile(goldenShare(i)));
      m_causes[1].push_back(i % 2 == 0 || fitted.empty() ? share - 0.5 : 0);
      m_causes[2].push_back(fitted.empty() ? 0 : static_cast<double>(i % 2));
      Field scan = scanOf(truth, std::exp(blurDoubt * m_causes[0].back()));
      addScaled(scan, 1, m_restoration.noise({m_options.chain.seed, noiseChain, i}), scan);
      record(read(std::move(truth)), read(m_restoration(std::move(scan))));
    }
    addScaled(spectrumOf(mean), 1, shrinkage, shrinkage);
    const Field clean = scanOf(std::move(shrinkage), 1);
    for (std::size_t i = 0; i < noiseTrials; ++i) {
      Field scan = m_restoration.noise({m_options.chain.seed, noiseChain, mostTrials + i});
      addScaled(scan, 1, clean, scan);
      recordNoise(read(m_restoration(std::move(scan))));
    }
  }

  [[nodiscard]] ThresholdResult result() const {
    ThresholdResult result;
    const StudentT error = nextErrorOf(m_peakErrors);
    const double peak = m_observed.peak - error.mean;
    if (!m_ball.empty()) {
      result.peak = interval([&](double p) { return m_task.sign * (m_observed.peak - error.quantile(p)); });
      result.peakShares = sharesOf(m_peakErrors, m_noisyPeaks);
    }
    for (std::size_t rule = 0; rule < m_task.rules.size(); ++rule) {
      result.measures.push_back(measure(m_task.rules[rule], m_errors[rule], peak));
      result.probabilities.push_back(probability(m_task.rules[rule], m_errors[rule]));
    }
    return result;
  }

private:
  [[nodiscard]] Estimate interval(const std::function<double(double)>& quantile) const {
    return intervalOf(m_options.output.level, quantile);
  }

  /// With the sign that makes the lesion high.
  Field spectrumOf(ConstValues image) {
    Field spectrum(image.size());
    m_restoration.blur().transform().forward(image, spectrum);
    multiply(m_task.sign, spectrum);
    return spectrum;
  }

  /// Under a blur that is wider by a factor.
  Field scanOf(Field spectrum, double widening) {
    BoxBlur& blur = m_restoration.blur();
    if (widening != 1) {
      const auto extra = static_cast<float>((widening * widening - 1) / 2);
      const Field squares = squaredFrequencies(m_fine.coarse(), m_optics.givenSdMm);
      std::transform(spectrum.begin(), spectrum.end(), squares.begin(), spectrum.begin(), [&](float own, float square) {
        return own * flushedGain(std::exp(std::min(-extra * square, 3.0F)));
      });
    }
    blur.transform().inverse(spectrum, spectrum);
    return blur.spectrumOf(std::move(spectrum));
  }

  SharpMeasures read(Field spectrum) {
    const auto onCells = [&](ConstValues own, const std::vector<std::size_t>& cells) {
      const Field all = m_fine.interpolated(own);
      Field values(cells.size());
      std::transform(cells.begin(), cells.end(), values.begin(), [&](std::size_t cell) { return all[cell]; });
      return values;
    };
    SharpMeasures reading;
    if (!m_ball.empty()) {
      Field means = spectrum;
      scaleBy(m_ball, means);
      means = onCells(means, m_peakCells);
      reading.peak = *std::max_element(means.begin(), means.end());
    }
    if (!m_task.rules.empty()) {
      scaleBy(m_resolution, spectrum);
      reading.histogram.emplace(onCells(spectrum, m_cells));
      m_restoration.blur().transform().inverse(spectrum, spectrum);
      reading.voxels = std::move(spectrum);
    }
    return reading;
  }

  [[nodiscard]] double levelOf(const ThresholdRule& rule, double peak) const {
    return rule.percentOfPeak ? rule.value / 100 * peak : m_task.sign * rule.value;
  }

  void record(const SharpMeasures& truth, const SharpMeasures& found) {
    m_peakErrors.push_back(found.peak - truth.peak);
    for (std::size_t rule = 0; rule < m_errors.size() && truth.histogram && found.histogram; ++rule) {
      RuleErrors& errors = m_errors[rule];
      const double trueLevel = levelOf(m_task.rules[rule], truth.peak);
      const double foundLevel = levelOf(m_task.rules[rule], found.peak);
      // Beyond the truth's extremes, the two are matched by those.
      const double within = std::clamp(trueLevel, truth.histogram->least(), truth.histogram->greatest());
      const double matching = found.histogram->levelFor(truth.histogram->countAbove(within)) + trueLevel - within;
      errors.level.push_back(matching - foundLevel);
      errors.mean.push_back(found.histogram->meanAbove(matching) - truth.histogram->meanAbove(trueLevel));
      for (std::size_t i = 0; i < errors.sums.size(); ++i) {
        const auto error = static_cast<float>(found.voxels[i] - foundLevel - (truth.voxels[i] - trueLevel));
        errors.sums[i] += error;
        errors.squares[i] += error * error;
      }
    }
  }

  void recordNoise(const SharpMeasures& found) {
    m_noisyPeaks.push_back(found.peak);
    for (std::size_t rule = 0; rule < m_errors.size() && found.histogram && m_observed.histogram; ++rule) {
      const double level = levelOf(m_task.rules[rule], found.peak);
      const double count = m_observed.histogram->countAbove(levelOf(m_task.rules[rule], m_observed.peak));
      m_errors[rule].noisyLevel.push_back(found.histogram->levelFor(count) - level);
      m_errors[rule].noisyTotal.push_back(
          statedVolume(m_fine.cellVolume() * found.histogram->countAbove(level), m_optics.dimension) *
          found.histogram->meanAbove(level));
    }
  }

  /// The share of some errors' variance that goes with the trials' blur and detail. The same is unknown of every
  /// lesion.
  [[nodiscard]] double commonShareOf(const std::vector<double>& errors) const {
    double share = 0;
    for (const std::vector<double>& cause : m_causes) {
      share += std::pow(correlationOf(cause, errors), 2);
    }
    return std::min(share, 1.0);
  }

  [[nodiscard]] ErrorShares sharesOf(const std::vector<double>& errors, const std::vector<double>& noisy) const {
    return {std::min(std::pow(predictiveOf(noisy).sd / predictiveOf(errors).sd, 2), 1.0), commonShareOf(errors)};
  }

  /// The errors are stated as errors of the level, which keeps the interval right where the volume changes steeply with
  /// it: near the background, and near the maximum.
  [[nodiscard]] ThresholdMeasures measure(const ThresholdRule& rule, const RuleErrors& errors, double peak) const {
    ThresholdMeasures measures{rule};
    if (!m_observed.histogram || (rule.percentOfPeak && (m_ball.empty() || !(peak > 0)))) {
      measures.reason = m_ball.empty() ? "the image is too small to have a peak" : "the peak is not above zero";
      return measures;
    }
    const VolumeHistogram& histogram = *m_observed.histogram;
    const StudentT shift = nextErrorOf(errors.level);
    // The mean's error is split into what goes with the level's, and the rest.
    double slope = 0;
    for (std::size_t i = 0; i < errors.level.size(); ++i) {
      slope += (errors.level[i] - shift.mean) * errors.mean[i] /
               (shift.sd * shift.sd * static_cast<double>(errors.level.size()));
    }
    std::vector<double> rests = errors.mean;
    for (std::size_t i = 0; i < rests.size(); ++i) {
      rests[i] -= slope * (errors.level[i] - shift.mean);
    }
    const StudentT rest = predictiveOf(rests);

    const double level = levelOf(rule, m_observed.peak);
    const auto volumeAt = [&](double raised) {
      return statedVolume(m_fine.cellVolume() * histogram.countAbove(level + raised), m_optics.dimension);
    };
    const auto meanAt = [&](double raised, double error) {
      return m_task.sign * (histogram.meanAbove(level + raised) - slope * (raised - shift.mean) - error);
    };
    const auto combined = [&](const std::function<double(double, double)>& quantity) {
      const Estimate first = interval([&](double p) { return quantity(shift.quantile(p), rest.mean); });
      const Estimate second = interval([&](double p) { return quantity(shift.mean, rest.quantile(p)); });
      const double other = (second.upper - second.lower) / 2;
      return Estimate{first.estimate, first.estimate - std::hypot(first.estimate - first.lower, other),
                      first.estimate + std::hypot(first.upper - first.estimate, other)};
    };
    const double stated = m_task.sign * levelOf(rule, peak);
    const Estimate volume = interval([&](double p) { return volumeAt(shift.quantile(p)); });
    // Adding zero takes the sign from a zero.
    Estimate total =
        combined([&](double raised, double error) { return volumeAt(raised) * meanAt(raised, error) + 0.0; });
    if (stated > 0) {
      total.lower = std::max(total.lower, std::min(total.estimate, 0.0));
    }
    measures = {rule, stated, LesionStatus::Ok, "", volume, std::nullopt, total};
    measures.shares.volume = sharesOf(errors.level, errors.noisyLevel);
    // The true total, had each trial's errors been this scan's.
    std::vector<double> totals;
    totals.reserve(errors.level.size());
    for (std::size_t i = 0; i < errors.level.size(); ++i) {
      totals.push_back(volumeAt(errors.level[i]) * meanAt(errors.level[i], rests[i]));
    }
    measures.shares.total = sharesOf(totals, errors.noisyTotal);
    if (volume.estimate > 0) {
      measures.mean = combined(meanAt);
    } else {
      measures.status = LesionStatus::NotDetected;
      measures.reason = text("nothing in the region reaches ", rounded(stated));
    }
    return measures;
  }

  [[nodiscard]] Field probability(const ThresholdRule& rule, const RuleErrors& errors) const {
    const auto n = static_cast<double>(errors.level.size());
    const double level = levelOf(rule, m_observed.peak);
    Field probabilities(errors.sums.size());
    for (const std::size_t i : voxelsIn(m_task.region)) {
      const double bias = errors.sums[i] / n;
      const double sd = std::sqrt(std::max(errors.squares[i] - n * bias * bias, 1e-30) / (n - 1));
      probabilities[i] = static_cast<float>(normalCdf((m_observed.voxels[i] - bias - level) / sd));
    }
    return probabilities;
  }

  const Optics& m_optics;
  const ThresholdTask& m_task;
  const Options& m_options;
  Restoration m_restoration;
  FineGrid m_fine;
  Field m_resolution;
  Field m_ball;
  Field m_scan;
  std::vector<std::size_t> m_cells;
  std::vector<std::size_t> m_peakCells;
  SharpMeasures m_observed;
  std::vector<double> m_peakErrors;
  std::vector<double> m_noisyPeaks;
  /// Of each trial: how wide its blur is, how much detail its truth has, and whether that has the fitted edge.
  std::array<std::vector<double>, 3> m_causes;
  std::vector<RuleErrors> m_errors;
};

} // namespace

ThresholdResult measureThresholds(const Scene& scene, const Optics& optics, const ThresholdTask& task, ConstValues mean,
                                  const std::vector<Field>& samples, const Options& options,
                                  const ReportShare& reportShare) {
  ThresholdMeasurement measurement(scene, optics, task, mean, options);
  measurement.simulate(mean, samples, reportShare);
  return measurement.result();
}

void readImagePeak(const Scene& scene, const Optics& optics, const Mask& region, Lesion& lesion) {
  const Grid& grid = scene.observed.grid;
  if (!peakBallFits(grid, optics)) {
    return;
  }
  Transform transform(grid.size, Boundary::Mirror);
  Field gain = peakBallGain(grid, optics);
  const Field means = filtered(transform, scene.observed.values, gain);
  const std::size_t centre = highestUnder(means, peakCentres(region, grid, optics));
  lesion.imagePeak = means[centre];
  const NoiseModel& noise = scene.acquisition.noise;
  scaleBy(reciprocals(noise.whitening(transform)), gain);
  lesion.imagePeakSd = noise.sd * (noise.scale.empty() ? 1 : noise.scale[centre]) *
                       std::sqrt(squaredNorm(gain) / static_cast<double>(gain.size()));
}

} // namespace proxmc::internal
