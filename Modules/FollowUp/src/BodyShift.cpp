#include "BodyShift.h"

namespace proxmc::internal {

namespace {

constexpr int trials = 2000;
constexpr double edgeRoomMm = 5;

double lengthOf(const BodyProfile& profile) {
  return profile.toMm - profile.fromMm;
}

/// Linear between the steps' middles, and zero beyond the scan.
double areaAt(const BodyProfile& profile, double placeMm) {
  const auto steps = static_cast<double>(profile.areas.size());
  const double place = (placeMm - profile.fromMm) / lengthOf(profile) * steps + 0.5;
  const auto at = [&](double step) {
    return step >= 1 && step <= steps ? profile.areas[static_cast<std::size_t>(step) - 1] : 0;
  };
  return std::lerp(at(std::floor(place)), at(std::floor(place) + 1), place - std::floor(place));
}

/// What takes the shorter profile to the place where the longer one is most like it, whatever their scales.
double bestPlace(const BodyProfile& shorter, const BodyProfile& longer) {
  const double step = lengthOf(shorter) / static_cast<double>(shorter.areas.size());
  const double centred = (longer.fromMm + longer.toMm - shorter.fromMm - shorter.toMm) / 2;
  double best = centred;
  double most = 0;
  for (int trial = -trials / 2; trial <= trials / 2; ++trial) {
    const double offset = static_cast<double>(trial) / trials;
    const double shift = centred + offset * lengthOf(longer);
    double product = 0;
    double square = 1e-300;
    for (std::size_t i = 0; i < shorter.areas.size(); ++i) {
      const double other = areaAt(longer, shorter.fromMm + (static_cast<double>(i) + 0.5) * step + shift);
      product += other * shorter.areas[i];
      square += other * other;
    }
    // Where the profiles are flat, the scans' middles decide.
    if (const double likeness = product / std::sqrt(square) * (1 - 1e-3 * std::abs(offset)); likeness > most) {
      most = likeness;
      best = shift;
    }
  }
  return best;
}

} // namespace

Point shiftBetween(const Body& before, const Body& after) {
  return perAxis([&](std::size_t way) {
    return lengthOf(before[way]) <= lengthOf(after[way]) ? bestPlace(before[way], after[way])
                                                         : 0 - bestPlace(after[way], before[way]);
  });
}

bool covers(const Body& body, const Point& placeMm) {
  for (std::size_t way = 0; way < 3; ++way) {
    const double room = std::min(edgeRoomMm, lengthOf(body[way]) / 10);
    if (body[way].areas.size() > 1 &&
        !(placeMm[way] > body[way].fromMm + room && placeMm[way] < body[way].toMm - room)) {
      return false;
    }
  }
  return true;
}

} // namespace proxmc::internal
