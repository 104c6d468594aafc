#include "proxmc/Morphology.h"

#include <functional>

namespace proxmc::internal {

namespace {

constexpr double farAway = 1e30;

/// line[i] ← min over j of line[j] + (step (i − j))², as the lower envelope of parabolas (Felzenszwalb and
/// Huttenlocher 2012).
void spreadSquares(std::vector<double>& line, double step) {
  struct Parabola {
    double place;
    double height;
    double lowestFrom;
  };
  std::vector<Parabola> envelope;
  for (std::size_t i = 0; i < line.size(); ++i) {
    Parabola next{step * static_cast<double>(i), line[i], -HUGE_VAL};
    for (; line[i] < farAway && !envelope.empty(); envelope.pop_back()) {
      const Parabola& last = envelope.back();
      next.lowestFrom = (next.place + last.place) / 2 + (next.height - last.height) / (2 * (next.place - last.place));
      if (next.lowestFrom > last.lowestFrom) {
        break;
      }
    }
    if (line[i] < farAway) {
      envelope.push_back(next);
    }
  }
  for (std::size_t i = 0, k = 0; !envelope.empty() && i < line.size(); ++i) {
    const double place = step * static_cast<double>(i);
    while (k + 1 < envelope.size() && envelope[k + 1].lowestFrom < place) {
      ++k;
    }
    line[i] = envelope[k].height + std::pow(place - envelope[k].place, 2);
  }
}

} // namespace

std::vector<std::size_t> floodFill(std::vector<std::size_t> seeds, const Size& size,
                                   FunctionRef<bool(std::size_t)> claim, std::size_t steps) {
  for (std::size_t step = 0, done = 0; step < steps && done < seeds.size(); ++step) {
    for (const std::size_t end = seeds.size(); done < end; ++done) {
      forEachNeighbour(seeds[done], size, [&](std::size_t next) {
        if (claim(next)) {
          seeds.push_back(next);
        }
      });
    }
  }
  return seeds;
}

Mask connectedTo(std::vector<std::size_t> seeds, const Mask& mask, const Size& size) {
  Mask reached(mask.size());
  const auto claim = [&](std::size_t voxel) {
    const bool fresh = mask[voxel] && !reached[voxel];
    reached[voxel] = mask[voxel];
    return fresh;
  };
  std::erase_if(seeds, std::not_fn(claim));
  floodFill(std::move(seeds), size, claim);
  return reached;
}

Mask heaviestPartOf(Mask mask, const Size& size, ConstValues weights) {
  std::vector<std::size_t> heaviest;
  double most = -1;
  double weight = 0;
  const auto claim = [&](std::size_t voxel) {
    const bool unclaimed = mask[voxel];
    weight += !unclaimed ? 0 : weights.empty() ? 1 : weights[voxel];
    mask[voxel] = false;
    return unclaimed;
  };
  for (std::size_t seed = 0; seed < mask.size(); ++seed) {
    if (weight = 0; claim(seed)) {
      if (std::vector<std::size_t> part = floodFill({seed}, size, claim); weight > most) {
        most = weight;
        heaviest = std::move(part);
      }
    }
  }
  for (const std::size_t voxel : heaviest) {
    mask[voxel] = true;
  }
  return mask;
}

std::vector<std::size_t> voxelsIn(const Mask& mask) {
  std::vector<std::size_t> voxels;
  for (std::size_t i = 0; i < mask.size(); ++i) {
    if (mask[i]) {
      voxels.push_back(i);
    }
  }
  return voxels;
}

Mask facesOf(const Size& size) {
  Mask faces(voxelCount(size), true);
  const Size rim = perAxis<Size>([&](std::size_t axis) { return size[axis] > 1; });
  const Box inner{rim, perAxis<Size>([&](std::size_t axis) { return size[axis] - 2 * rim[axis]; })};
  forEachVoxel(inner, size, [&](std::size_t voxel, const Size& /*index*/) { faces[voxel] = false; });
  return faces;
}

Mask cavitiesOf(const Mask& mask, const Size& size) {
  const Mask open = complementOf(mask);
  return without(open, connectedTo(voxelsIn(facesOf(size)), open, size));
}

Box boundsOf(const std::vector<std::size_t>& voxels, const Size& size) {
  Box box;
  for (const std::size_t voxel : voxels) {
    box.include(indexOf(voxel, size));
  }
  return box;
}

Field distanceTo(const Mask& mask, const Size& size, const Point& step) {
  auto squares = mapped<std::vector<double>>(mask, [](bool set) { return set ? 0 : farAway; });
  for (std::size_t axis = 0; axis < 3; ++axis) {
    Box face{{}, size};
    face.size[axis] = 1;
    const std::size_t stride = strides(size)[axis];
    std::vector<double> line(size[axis]);
    forEachVoxel(size[axis] > 1 ? face : Box(), size, [&](std::size_t start, const Size& /*index*/) {
      for (std::size_t i = 0; i < line.size(); ++i) {
        line[i] = squares[start + i * stride];
      }
      spreadSquares(line, step[axis]);
      for (std::size_t i = 0; i < line.size(); ++i) {
        squares[start + i * stride] = line[i];
      }
    });
  }
  return mapped(squares, [](double square) { return static_cast<float>(std::sqrt(square)); });
}

Field signedDepth(const Mask& mask, const Size& size, const Point& step, float farthest) {
  // The surface lies halfway to the nearest voxel of the other side.
  auto halfVoxel = HUGE_VALF;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    halfVoxel = size[axis] > 1 ? std::min(halfVoxel, static_cast<float>(step[axis] / 2)) : halfVoxel;
  }
  Field depth = distanceTo(complementOf(mask), size, step);
  const Field beyond = distanceTo(mask, size, step);
  for (std::size_t i = 0; i < depth.size(); ++i) {
    depth[i] = std::clamp(mask[i] ? depth[i] - halfVoxel : halfVoxel - beyond[i], -farthest, farthest);
  }
  return depth;
}

Mask dilated(const Mask& mask, const Size& size, const Point& step, double distance) {
  const Field distances = distanceTo(mask, size, step);
  return maskWhere(mask.size(), [&](std::size_t i) { return distances[i] <= distance; });
}

Field localMaximum(Field values, const Size& size, const Point& step) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t stride = strides(size)[axis];
    for (long pass = 0; pass < std::lround(1 / step[axis]); ++pass) {
      const Field before = values;
      forEachVoxel(size, [&](std::size_t voxel, const Size& index) {
        values[voxel] = std::max({before[voxel], before[index[axis] > 0 ? voxel - stride : voxel],
                                  before[index[axis] + 1 < size[axis] ? voxel + stride : voxel]});
      });
    }
  }
  return values;
}

std::size_t highestUnder(ConstValues values, const Mask& mask) {
  std::size_t highest = SIZE_MAX;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (mask[i] && (highest == SIZE_MAX || values[i] > values[highest])) {
      highest = i;
    }
  }
  return highest;
}

} // namespace proxmc::internal
