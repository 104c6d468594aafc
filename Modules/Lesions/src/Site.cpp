#include "Site.h"

#include "proxmc/Boxes.h"
#include "proxmc/Morphology.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Regions that share more of the smaller one's voxels mark the same lesion, and are not each other's neighbours.
constexpr double sameLesion = 0.5;

Mask maskOf(const Roi& roi, const Box& box, const Size& size, const Flips& reversed) {
  Mask mask(box.voxels());
  for (const std::size_t voxel : roi.voxels) {
    if (const Size index = indexOf(voxel, size); box.holds(index)) {
      mask[box.offsetOf(index)] = true;
    }
  }
  flip(mask, box.size, reversed);
  return mask;
}

} // namespace

bool markTheSameLesion(const Roi& a, const Roi& b) {
  if (a.voxels.empty() || b.voxels.empty() || a.voxels.back() < b.voxels.front() ||
      b.voxels.back() < a.voxels.front()) {
    return false;
  }
  std::vector<std::size_t> shared;
  std::set_intersection(a.voxels.begin(), a.voxels.end(), b.voxels.begin(), b.voxels.end(), std::back_inserter(shared));
  return static_cast<double>(shared.size()) >
         sameLesion * static_cast<double>(std::min(a.voxels.size(), b.voxels.size()));
}

Site siteOf(const Roi& roi, const std::vector<Roi>& rois, const Box& box, const Size& size, const Flips& reversed,
            const Point& step, std::vector<std::string>& warnings) {
  const Mask given = maskOf(roi, box, size, reversed);
  Mask others(box.voxels());
  for (const Roi& other : rois) {
    const bool inSlices = !other.voxels.empty() && indexOf(other.voxels.back(), size)[2] >= box.first[2] &&
                          indexOf(other.voxels.front(), size)[2] < box.first[2] + box.size[2];
    if (!inSlices) {
      continue;
    }
    if (!markTheSameLesion(other, roi)) {
      others = either(others, maskOf(other, box, size, reversed));
    } else if (&other != &roi) {
      warnings.push_back(
          text("its region overlaps that of label ", other.label, ", so both may measure the same lesion"));
    }
  }
  // A voxel that two regions share goes to the one whose own part is nearer.
  const Mask own = without(given, others);
  Site site{given, {}, {}, without(others, given)};
  const Field fromRoi = distanceTo(given, box.size, step);
  const Field fromOwn = own == given || countOf(own) == 0 ? fromRoi : distanceTo(own, box.size, step);
  const Field fromOthers = distanceTo(site.others, box.size, step);
  site.territory =
      maskWhere(box.voxels(), [&](std::size_t i) { return fromRoi[i] <= 1.001F && fromOwn[i] <= fromOthers[i]; });
  site.roi = both(given, site.territory);
  site.imageFaces = facesShared(box.flipped(size, reversed), size);
  return site;
}

} // namespace proxmc::internal
