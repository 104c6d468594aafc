#include "IntensityLaw.h"

#include <cmath>
#include <map>

#include "SecondDifferences.h"

namespace proxmc::internal {

namespace {

constexpr double binsPerOctave = 2;
constexpr std::size_t leastInBin = 150;
/// So many give an SD to about 4%, since neighbouring details are correlated.
constexpr std::size_t fullBin = 2000;
/// A law that misses the bins' SDs by less than this is as good as they are.
constexpr double closeFit = 0.12;
/// The quietest that a dark field is taken to be, as a share of the variance at the tissue's level.
constexpr double leastFittedShare = 0.02;

} // namespace

DetailProfile::DetailProfile(ConstValues finestDetail, ConstValues smoothed, const Mask& unmasked, double zero,
                             double level) {
  std::map<long, std::pair<std::vector<double>, double>> bins;
  for (std::size_t i = 0; i < finestDetail.size(); ++i) {
    const double height = smoothed[i] - zero;
    if (unmasked[i] && height > (level - zero) / 16 && !std::isnan(finestDetail[i])) {
      auto& [squares, sum] = bins[std::lround(binsPerOctave * std::log2(height / (level - zero)))];
      squares.push_back(double{finestDetail[i]} * finestDetail[i]);
      sum += smoothed[i];
    }
  }
  for (const auto& [bin, contents] : bins) {
    const std::size_t count = contents.first.size();
    if (const double variance = count < leastInBin ? 0 : clippedVariance(contents.first); variance > 0) {
      // Bins that are full count the same, so that the commonest tissue does not decide.
      m_bins.push_back({static_cast<double>(bin) / binsPerOctave, contents.second / static_cast<double>(count),
                        variance, static_cast<double>(std::min(count, fullBin))});
    }
  }
}

std::optional<double> DetailProfile::exponent() const {
  double n = 0;
  double sumX = 0;
  double sumY = 0;
  double sumXx = 0;
  double sumXy = 0;
  for (const Bin& bin : m_bins) {
    const double y = std::log2(bin.variance) / 2;
    n += bin.weight;
    sumX += bin.weight * bin.octave;
    sumY += bin.weight * y;
    sumXx += bin.weight * bin.octave * bin.octave;
    sumXy += bin.weight * bin.octave * y;
  }
  return m_bins.size() < 3 ? std::nullopt : std::optional((n * sumXy - sumX * sumY) / (n * sumXx - sumX * sumX));
}

double DetailProfile::error(const NoiseLaw& law) const {
  double n = 0;
  double sum = 0;
  double squares = 0;
  for (const Bin& bin : m_bins) {
    const double gap = std::log(std::sqrt(bin.variance) / law.scaleAt({static_cast<float>(bin.intensity)})[0]);
    n += bin.weight;
    sum += bin.weight * gap;
    squares += bin.weight * gap * gap;
  }
  return std::sqrt(std::max(squares / n - sum * sum / (n * n), 0.0));
}

NoiseLaw DetailProfile::fit(double power, double level) const {
  const NoiseLaw plain{power, level};
  if (m_bins.size() < 3) {
    return plain;
  }
  // The origin lies below the darkest bin, by anything from a thousandth of the bins' range to eight times that.
  const double darkest = std::min(m_bins.front().intensity, level);
  const double range = m_bins.back().intensity - darkest;
  NoiseLaw best = plain;
  double leastError = HUGE_VAL;
  for (int step = -80; step <= 24; ++step) {
    const double gap = range * std::exp2(step / 8.0);
    const double origin = darkest - gap;
    // Nothing is known below the darkest bin, so the variance falls only a little further.
    const NoiseLaw law{power, level, origin, std::max(0.7 * gap / (level - origin), leastFittedShare)};
    if (error(law) < leastError) {
      leastError = error(law);
      best = law;
    }
  }
  return error(plain) > closeFit && leastError < error(plain) / 2 ? best : plain;
}

bool DetailProfile::confirms(const NoiseLaw& law, bool darkField) const {
  return m_bins.size() >= 4 && m_bins.back().variance > 4 * m_bins.front().variance &&
         error(law) < std::max(closeFit, darkField ? error({0, law.level}) / 2 : 0);
}

} // namespace proxmc::internal
