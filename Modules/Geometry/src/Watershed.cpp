#include "proxmc/Watershed.h"

#include <numeric>
#include <queue>
#include <unordered_map>

namespace proxmc::internal {

namespace {

/// Where a voxel is in a rising list, or else some place near that. It lies no more places from a known one than their
/// values differ.
std::size_t placeNear(const Voxels& voxels, std::size_t known, std::size_t voxel) {
  const std::size_t value = voxels[known];
  const std::size_t first = voxel < value ? known - std::min(known, value - voxel) : known;
  const std::size_t last = voxel < value ? known : std::min(known + (voxel - value), voxels.size() - 1);
  return static_cast<std::size_t>(std::lower_bound(&voxels[first], &voxels[last], voxel) - voxels.data());
}

} // namespace

std::vector<Basin> watershed(const Voxels& voxels, ConstValues heights, const Size& size, const WatershedRules& rules) {
  std::vector<std::size_t> order(voxels.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](std::size_t a, std::size_t b) { return heights[a] > heights[b]; });
  std::vector<std::size_t> parent(voxels.size(), SIZE_MAX);
  const auto summitOf = [&](std::size_t i) {
    while (parent[i] != i) {
      i = parent[i] = parent[parent[i]];
    }
    return i;
  };
  const auto marked = std::ranges::find_if(order, rules.isMarked);
  const auto rankOf = [&](std::size_t summit) { return rules.isMarked(summit) ? HUGE_VALF : heights[summit]; };
  std::vector<std::size_t> flooded;
  for (const std::size_t i : order) {
    flooded.clear();
    std::size_t j = i;
    const auto look = [&](std::size_t voxel, const auto&... /*index*/) {
      j = placeNear(voxels, j, voxel);
      if (voxels[j] == voxel && parent[j] != SIZE_MAX) {
        flooded.push_back(j);
      }
    };
    rules.diagonally ? forEachAround(voxels[i], size, look) : forEachNeighbour(voxels[i], size, look);
    const auto steepest =
        std::ranges::max_element(flooded, [&](std::size_t a, std::size_t b) { return heights[a] < heights[b]; });
    parent[i] = rules.isMarked(i) ? *marked : flooded.empty() ? i : summitOf(*steepest);
    for (const std::size_t next : flooded) {
      const auto [lower, higher] = std::minmax({summitOf(i), summitOf(next)},
                                               [&](std::size_t a, std::size_t b) { return rankOf(a) < rankOf(b); });
      if (lower != higher && !rules.staysApart(lower, higher, heights[i])) {
        parent[lower] = higher;
      }
    }
  }

  std::unordered_map<std::size_t, std::size_t> numbers;
  std::vector<Basin> basins;
  for (const std::size_t i : order) {
    const std::size_t number = numbers.emplace(summitOf(i), basins.size()).first->second;
    basins.resize(numbers.size());
    basins[number].push_back(i);
  }
  return basins;
}

std::vector<Voxels> grown(const std::vector<Voxels>& cores, double reach, const Size& size, const Point& step,
                          const std::function<bool(std::size_t)>& isAllowed) {
  // The squared distance, the voxel, the core, and the voxel of the core that it is measured from.
  using Claim = std::tuple<double, std::size_t, std::size_t, std::size_t>;
  std::priority_queue<Claim, std::vector<Claim>, std::greater<>> claims;
  std::unordered_map<std::size_t, double> nearest;
  for (std::size_t core = 0; core < cores.size(); ++core) {
    for (const std::size_t voxel : cores[core]) {
      claims.emplace(nearest[voxel] = 0, voxel, core, voxel);
    }
  }

  std::vector<Voxels> regions(cores.size());
  while (!claims.empty()) {
    const auto [square, voxel, core, source] = claims.top();
    claims.pop();
    if (square > nearest[voxel]) {
      continue;
    }
    regions[core].push_back(voxel);
    const Size from = indexOf(source, size);
    forEachNeighbour(voxel, size, [&, owner = core, start = source](std::size_t next) {
      const Point offset = product(difference(pointOf(indexOf(next, size)), pointOf(from)), step);
      const double own = dot(offset, offset);
      if (own <= reach * reach && isAllowed(next)) {
        if (double& best = nearest.emplace(next, HUGE_VAL).first->second; own < best) {
          claims.emplace(best = own, next, owner, start);
        }
      }
    });
  }
  for (Voxels& region : regions) {
    std::ranges::sort(region);
    region.erase(std::unique(region.begin(), region.end()), region.end());
  }
  return regions;
}

} // namespace proxmc::internal
