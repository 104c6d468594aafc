#include "Threshold/Thresholds.h"

#include "Ball.h"
#include "Threshold/VolumeHistogram.h"
#include "proxmc/Calibrator.h"
#include "proxmc/Distributions.h"
#include "proxmc/Morphology.h"
#include "proxmc/Text.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t mostCells = 1000000;
/// A large box gets fewer trials than the calibrator's usual number.
constexpr std::size_t leastTrials = 20;
constexpr std::size_t cellsInAllTrials = 16000000;

/// What is read off one image, with the sign that makes the lesion high.
struct Levels {
  double peak = 0;
  /// Of the region's cells at the stated resolution, if there are rules.
  std::optional<VolumeHistogram> histogram{};
};

/// The part of a region where the peak's ball lies within the image, if there is such a part.
Mask peakCentres(const Mask& region, const Grid& grid, const Optics& optics) {
  const Mask clear = without(region, dilated(facesOf(grid.size), grid.size, grid.spacingMm,
                                             peakRadiusMm(optics.dimension) - meanSpacingMm(grid)));
  return countOf(clear) > 0 ? clear : region;
}

class ThresholdMeasurement {
public:
  ThresholdMeasurement(const Scene& scene, const Optics& optics, const ThresholdTask& task,
                       const PosteriorSamples& posterior, const Options& options, const ReportShare& reportShare)
      : m_optics(optics),
        m_task(task),
        m_level(options.output.level),
        m_fine(scene.observed.grid, optics, task.region, mostCells),
        m_transform(transformOf(m_fine.coarse())),
        m_resolution(gaussianGain(m_fine.coarse(), scaled(task.resolutionMm, 1 / fwhmPerSd))),
        m_ball(peakBallFits(m_fine.coarse(), optics) ? peakBallGain(m_fine.coarse(), optics) : Field()) {
    const Mask centres = peakCentres(task.peakRegion, m_fine.coarse(), optics);
    for (std::size_t cell = 0; cell < m_fine.grid().voxels(); ++cell) {
      m_cells.insert(m_cells.end(), task.region[m_fine.voxelOf(cell)] ? 1 : 0, cell);
      m_peakCells.insert(m_peakCells.end(), centres[m_fine.voxelOf(cell)] ? 1 : 0, cell);
    }
    const std::size_t trials =
        std::clamp(cellsInAllTrials / m_fine.grid().voxels(), leastTrials, CalibratorOptions().trials);
    m_calibration = Calibrator(scene, posterior, {task.peakRegion, trials, options.chain.seed, task.fitted, task.trust})
                        .calibrate([&](const Field& image) { return read(image); }, reportShare);
  }

  [[nodiscard]] ThresholdResult result() const {
    ThresholdResult result;
    const auto [peak, peakShares] =
        m_calibration.value([&](const Levels& own) { return m_task.sign * own.peak; }, m_level);
    if (!m_ball.empty()) {
      result.peak = peak;
      result.peakShares = peakShares;
    }
    for (std::size_t rule = 0; rule < m_task.rules.size(); ++rule) {
      result.measures.push_back(measure(m_task.rules[rule], m_task.sign * peak.estimate));
      scaleBy(Field(m_task.region.begin(), m_task.region.end()),
              result.probabilities.emplace_back(m_calibration.masks[rule].probability()));
    }
    return result;
  }

private:
  [[nodiscard]] double levelOf(const ThresholdRule& rule, double peak) const {
    return rule.percentOfPeak ? rule.value / 100 * peak : m_task.sign * rule.value;
  }

  [[nodiscard]] double volumeAbove(const Levels& levels, double level) const {
    return statedVolume(m_fine.cellVolume() * levels.histogram->countAbove(level), m_optics.dimension);
  }

  Reading<Levels> read(const Field& image) {
    const auto onCells = [&](ConstValues spectrum, const std::vector<std::size_t>& cells) {
      const Field all = m_fine.interpolated(spectrum);
      return mapped(cells, [&](std::size_t cell) { return all[cell]; });
    };
    Field spectrum = m_task.sign * m_transform(image);
    Reading<Levels> reading;
    if (!m_ball.empty()) {
      reading.numbers.peak = std::ranges::max(onCells(spectrum * m_ball, m_peakCells));
    }
    if (!m_task.rules.empty()) {
      scaleBy(m_resolution, spectrum);
      reading.numbers.histogram.emplace(onCells(spectrum, m_cells));
      reading.depths.assign(m_task.rules.size(), m_transform.adjoint()(std::move(spectrum)));
    }
    for (std::size_t rule = 0; rule < m_task.rules.size(); ++rule) {
      const auto level = static_cast<float>(levelOf(m_task.rules[rule], reading.numbers.peak));
      for (float& value : reading.depths[rule]) {
        value -= level;
      }
    }
    return reading;
  }

  /// The level at which an estimate has the volume that a rule gives the truth.
  [[nodiscard]] double matchingLevel(const ThresholdRule& rule, const Levels& truth, const Levels& estimate) const {
    // Beyond the truth's extremes, the two are matched by those.
    const double level = levelOf(rule, truth.peak);
    const double within = std::clamp(level, truth.histogram->least(), truth.histogram->greatest());
    return estimate.histogram->levelFor(truth.histogram->countAbove(within)) + level - within;
  }

  /// The errors are stated as errors of the level, which keeps the interval right where the volume changes steeply with
  /// it: near the background, and near the maximum.
  [[nodiscard]] ThresholdMeasures measure(const ThresholdRule& rule, double peak) const {
    ThresholdMeasures measures{rule};
    if (rule.percentOfPeak && (m_ball.empty() || !(peak > 0))) {
      measures.reason = m_ball.empty() ? "the image is too small to have a peak" : "the peak is not above zero";
      return measures;
    }
    const Levels& observed = m_calibration.observed;
    const VolumeHistogram& histogram = *observed.histogram;
    // How far the level must be raised for the estimate to give the true volume, and the mean's error once it is.
    const std::vector<double> levelErrors = m_calibration.overTrials([&](const Levels& truth, const Levels& estimate) {
      return matchingLevel(rule, truth, estimate) - levelOf(rule, estimate.peak);
    });
    const std::vector<double> meanErrors = m_calibration.overTrials([&](const Levels& truth, const Levels& estimate) {
      return estimate.histogram->meanAbove(matchingLevel(rule, truth, estimate)) -
             truth.histogram->meanAbove(levelOf(rule, truth.peak));
    });
    const StudentT shift = nextErrorOf(levelErrors);
    // The mean's error is split into what goes with the level's, and the rest.
    const double slope = slopeOf(levelErrors, meanErrors);
    const auto rests = tabulate<std::vector<double>>(
        meanErrors.size(), [&](std::size_t i) { return meanErrors[i] - slope * (levelErrors[i] - shift.mean); });
    const StudentT rest = predictiveOf(rests);

    const double level = levelOf(rule, observed.peak);
    const auto volumeAt = [&](double raised) { return volumeAbove(observed, level + raised); };
    const auto meanAt = [&](double raised, double error) {
      return m_task.sign * (histogram.meanAbove(level + raised) - slope * (raised - shift.mean) - error);
    };
    const auto combined = [&](const std::function<double(double, double)>& quantity) {
      const Estimate first = intervalOf(m_level, [&](double p) { return quantity(shift.quantile(p), rest.mean); });
      const Estimate second = intervalOf(m_level, [&](double p) { return quantity(shift.mean, rest.quantile(p)); });
      const double other = (second.upper - second.lower) / 2;
      return Estimate{first.estimate, first.estimate - std::hypot(first.estimate - first.lower, other),
                      first.estimate + std::hypot(first.upper - first.estimate, other)};
    };
    const double stated = m_task.sign * levelOf(rule, peak);
    const Estimate volume = intervalOf(m_level, [&](double p) { return volumeAt(shift.quantile(p)); });
    // Adding zero takes the sign from a zero.
    Estimate total =
        combined([&](double raised, double error) { return volumeAt(raised) * meanAt(raised, error) + 0.0; });
    if (stated > 0) {
      total.lower = std::max(total.lower, std::min(total.estimate, 0.0));
    }
    measures = {rule, stated, LesionStatus::Ok, "", volume, std::nullopt, total};
    const auto levelForObserved = [&](const Levels& own) {
      return own.histogram->levelFor(histogram.countAbove(level)) - levelOf(rule, own.peak);
    };
    measures.shares.volume =
        splitErrors(levelErrors, m_calibration.overRepeats(levelForObserved), m_calibration.causes);
    // The true total, had each trial's errors been this scan's.
    auto totals = tabulate<std::vector<double>>(
        levelErrors.size(), [&](std::size_t i) { return volumeAt(levelErrors[i]) * meanAt(levelErrors[i], rests[i]); });
    const auto totalOf = [&](const Levels& own) {
      return volumeAbove(own, levelOf(rule, own.peak)) * own.histogram->meanAbove(levelOf(rule, own.peak));
    };
    measures.shares.total = splitErrors(totals, m_calibration.overRepeats(totalOf), m_calibration.causes);
    if (volume.estimate > 0) {
      measures.mean = combined(meanAt);
    } else {
      measures.status = LesionStatus::NotDetected;
      measures.reason = text("nothing in the region reaches ", rounded(stated));
    }
    return measures;
  }

  const Optics& m_optics;
  const ThresholdTask& m_task;
  double m_level;
  FineGrid m_fine;
  LinearOperator m_transform;
  Field m_resolution;
  Field m_ball;
  std::vector<std::size_t> m_cells;
  std::vector<std::size_t> m_peakCells;
  Calibration<Levels> m_calibration;
};

} // namespace

ThresholdResult measureThresholds(const Scene& scene, const Optics& optics, const ThresholdTask& task,
                                  const PosteriorSamples& posterior, const Options& options,
                                  const ReportShare& reportShare) {
  return ThresholdMeasurement(scene, optics, task, posterior, options, reportShare).result();
}

void readImagePeak(const Scene& scene, const Optics& optics, const Mask& region, Lesion& lesion) {
  const Grid& grid = scene.observed.grid;
  if (!peakBallFits(grid, optics)) {
    return;
  }
  const Field gain = peakBallGain(grid, optics);
  const Field means = filter(grid, gain)(scene.recorded());
  const std::size_t centre = highestUnder(means, peakCentres(region, grid, optics));
  lesion.imagePeak = means[centre];
  lesion.imagePeakSd = scene.scanner.noise.sdAt(centre) * scene.scanner.noise.shareAfter(grid, gain);
}

} // namespace proxmc::internal
