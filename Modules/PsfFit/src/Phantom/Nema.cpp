#include "Nema.h"

#include <numbers>

#include "proxmc/Diagnostics.h"
#include "proxmc/Interpolation.h"
#include "proxmc/Morphology.h"
#include "proxmc/Spectra.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

constexpr double ringRadiusMm = 57.2;
/// How far a sphere may lie from its place on the ring, since their stems bend.
constexpr double slackMm = 7;
/// Blobs are found in the difference of Gaussians with these SDs. With smaller ones, the largest sphere would be
/// hollow.
constexpr std::array scalesMm{7.0, 20.0};
constexpr std::size_t mostBlobs = 40;
/// How far a region reaches beyond its sphere, and how near and far from the ring's axis it may lie. The lung insert
/// has a radius of 25 mm.
constexpr double marginMm = 12;
constexpr std::array<double, 2> fromAxisMm{33, 83};
/// A sphere is cold if it lacks this fraction of the background, once it is smoothed.
constexpr double coldest = 0.3;

double valueAt(const Field& values, const Grid& grid, const Point& placeMm) {
  double sum = 0;
  forEachLinearWeight(quotient(placeMm, grid.spacingMm), grid.size,
                      [&](std::size_t voxel, const Size& /*index*/, double weight) { sum += weight * values[voxel]; });
  return sum;
}

/// The local maxima, the strongest first.
std::vector<Point> blobsOf(const Field& response, const Grid& grid) {
  const Field highest = localMaximum(response, grid.size, scaled(grid.spacingMm, 1 / (1.5 * slackMm)));
  std::vector<std::size_t> peaks =
      voxelsIn(maskWhere(response.size(), [&](std::size_t i) { return response[i] > 0 && response[i] == highest[i]; }));
  std::ranges::stable_sort(peaks, [&](std::size_t a, std::size_t b) { return response[a] > response[b]; });
  peaks.resize(std::min(peaks.size(), mostBlobs));
  return mapped<std::vector<Point>>(
      peaks, [&](std::size_t voxel) { return product(pointOf(indexOf(voxel, grid.size)), grid.spacingMm); });
}

struct Ring {
  Point centre{};
  Point normal{};
  std::array<Point, 6> places{};
  double strength = 0;
};

/// The ring with `a` and `b` as neighbours, in the plane through `c`. Nothing unless `c` is on it too.
std::optional<Ring> ringThrough(const Point& a, const Point& b, const Point& c) {
  const Point side = difference(b, a);
  const Point normal = cross(side, difference(c, a));
  if (std::abs(norm(side) - ringRadiusMm) > slackMm || norm(normal) < ringRadiusMm * ringRadiusMm / 2) {
    return std::nullopt;
  }
  Ring ring{{}, scaled(normal, 1 / norm(normal))};
  const Point along = scaled(side, 1 / norm(side));
  const Point inward = cross(ring.normal, along);
  ring.centre = difference(difference(a, scaled(side, -0.5)), scaled(inward, -ringRadiusMm * std::numbers::sqrt3 / 2));
  for (std::size_t n = 0; n < 6; ++n) {
    const double angle = static_cast<double>(n) * std::numbers::pi / 3;
    ring.places[n] = difference(ring.centre, difference(scaled(along, ringRadiusMm * std::cos(angle)),
                                                        scaled(inward, ringRadiusMm * std::sin(angle))));
  }
  const bool holds =
      std::ranges::any_of(ring.places, [&](const Point& place) { return norm(difference(place, c)) < slackMm; });
  return holds ? std::optional(ring) : std::nullopt;
}

/// The one that has the strongest blobs, each place moved to its own.
std::optional<Ring> bestRing(const std::vector<Point>& blobs, const Field& response, const Grid& grid) {
  std::optional<Ring> best;
  forEachVoxel(Size{blobs.size(), blobs.size(), blobs.size()}, [&](std::size_t /*n*/, const Size& three) {
    std::optional<Ring> ring =
        three[0] < three[1] ? ringThrough(blobs[three[0]], blobs[three[1]], blobs[three[2]]) : std::nullopt;
    if (!ring) {
      return;
    }
    for (Point& place : ring->places) {
      const auto own =
          std::ranges::find_if(blobs, [&](const Point& blob) { return norm(difference(place, blob)) < slackMm; });
      place = own != blobs.end() ? *own : place;
      ring->strength += own != blobs.end() ? valueAt(response, grid, place) : 0;
    }
    best = !best || ring->strength > best->strength ? ring : best;
  });
  return best;
}

Field labelsOf(const Ring& ring, const Grid& grid) {
  Field labels(grid.voxels());
  for (std::size_t n = 0; n < 6; ++n) {
    const double radius = nemaDiametersMm[n] / 2 + marginMm;
    const Point reach{radius, radius, radius};
    const Box box = boxBetween(quotient(difference(ring.places[n], reach), grid.spacingMm),
                               quotient(difference(ring.places[n], scaled(reach, -1)), grid.spacingMm), grid.size);
    forEachVoxel(box, grid.size, [&](std::size_t voxel, const Size& index) {
      const Point place = product(pointOf(index), grid.spacingMm);
      const double fromAxis = norm(cross(difference(place, ring.centre), ring.normal));
      if (norm(difference(place, ring.places[n])) < radius && fromAxis > fromAxisMm[0] && fromAxis < fromAxisMm[1]) {
        labels[voxel] = static_cast<float>(n + 1);
      }
    });
  }
  return labels;
}

} // namespace

std::optional<NemaLayout> findNemaSpheres(const Volume& image) {
  const Grid& grid = image.grid;
  const auto smoothed = [&](double sdMm) { return gaussianFilter(grid, {sdMm, sdMm, sdMm})(image.values); };
  const Field smooth = smoothed(scalesMm[0]);
  const Field response = smooth - smoothed(scalesMm[1]);
  std::optional<Ring> ring = bestRing(blobsOf(response, grid), response, grid);
  if (!ring) {
    return std::nullopt;
  }
  std::vector<double> between;
  for (std::size_t n = 0; n < 6; ++n) {
    // Halfway to the next, but on the ring.
    const Point out =
        difference(scaled(difference(ring->places[n], scaled(ring->places[(n + 1) % 6], -1)), 0.5), ring->centre);
    between.push_back(valueAt(smooth, grid, difference(ring->centre, scaled(out, -ringRadiusMm / norm(out)))));
  }
  const double background = percentile(between, 0.4);
  // At one activity, a larger sphere is brighter once it is smoothed.
  const auto rank = [&](const Point& place) {
    const double excess = valueAt(smooth, grid, place) - background;
    const bool cold = excess < -coldest * background;
    return std::pair(cold, cold ? -excess : excess);
  };
  std::ranges::stable_sort(ring->places, [&](const Point& a, const Point& b) { return rank(a) > rank(b); });
  return NemaLayout{ring->places, labelsOf(*ring, grid)};
}

} // namespace proxmc::internal
