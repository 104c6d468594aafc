#include "Status.h"

#include "Clipping.h"
#include "ShapeDoubts.h"
#include "proxmc/Boxes.h"
#include "proxmc/Morphology.h"
#include "proxmc/PlaceCheck.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Shares of the surface. A real tumour often has a thin tail that reaches out of its region. The intervals allow for
/// so much.
constexpr double negligibleContact = 0.05;
/// A contact over less than this matters less than a misfit.
constexpr double slightContact = 0.15;
/// A half sphere on a wall has a third of its surface there.
constexpr double mostAttachment = 0.45;
/// Of the volume.
constexpr double notableThinness = 0.03;

std::string percent(double share) {
  return share < 0.01 ? "under 1%" : text(std::lround(100 * share), '%');
}

/// Each contact that there is, with its share over the one that is tolerated.
std::vector<std::pair<double, std::string>> describe(const Contact& contact, bool merges, double tolerance) {
  std::vector<std::pair<double, std::string>> all{
      {contact.imageEdge / tolerance, text("it is cut by the edge of the image on ", percent(contact.imageEdge),
                                           " of its surface, so only the part within was measured")},
      {contact.mask / slightContact,
       text(percent(contact.mask),
            " of it or of its edge is masked or has no data, so its shape there is a guess; give the unmasked scan")},
      {contact.regionEnd / tolerance,
       merges ? text("on ", percent(contact.regionEnd),
                     " of its surface it merges with a larger structure of the same level, so its region and margin "
                     "decide where it ends")
              : text("on ", percent(contact.regionEnd),
                     " of its surface it reaches the end of its region and margin, or runs into a "
                     "neighbour, so a part may be left out; enlarge the region or --margin")},
      {contact.attachment / mostAttachment, text("on ", percent(contact.attachment),
                                                 " of its surface it touches tissue of its own level, from which it "
                                                 "was cut by its shape; the intervals are wider for that")}};
  std::erase_if(all, [](const auto& own) { return own.first == 0; });
  std::ranges::stable_sort(all, [](const auto& a, const auto& b) { return a.first > b.first; });
  return all;
}

} // namespace

Contact contactOf(const Extent& extent, const Mask& inside, const Closeup& closeup, const Site& site,
                  const Surroundings& parts) {
  const Shape& shape = extent.shape;
  const Mask abutting = closeup.near(parts.abutting);

  const Mask attached = closeup.near(either(Mask(site.roi.size()), parts.attached));
  Contact contact;
  for (const std::size_t cell : shape.blocked) {
    const std::size_t voxel = extent.fine->voxelOf(cell);
    contact.attachment += attached[voxel] ? 1 : 0;
    contact.regionEnd += abutting[voxel] ? 0 : 1;
  }
  const std::array<bool, 6> shared = facesShared(closeup.box, closeup.whole);
  for (std::size_t face = 0; face < shared.size(); ++face) {
    (shared[face] && site.imageFaces[face] ? contact.imageEdge : contact.regionEnd) +=
        static_cast<double>(shape.atFaces[face]);
  }
  const double surface =
      static_cast<double>(shape.edgeCells.size()) + contact.attachment + contact.regionEnd + contact.imageEdge;
  for (double* own : {&contact.imageEdge, &contact.regionEnd, &contact.attachment}) {
    *own /= std::max(surface, 1.0);
  }
  if (const Mask& missing = closeup.scene.missing; !missing.empty()) {
    const Mask rim = without(dilated(inside, closeup.box.size, {1, 1, 1}, 1), inside);
    contact.mask = std::max(shareIn(rim, missing), shareIn(inside, missing));
  }
  return contact;
}

void giveStatus(const Extent& extent, const Contact& contact, const Finding& finding, LesionEdge edge, Lesion& lesion) {
  auto contacts = describe(contact, finding.merges, edge == LesionEdge::Sharp ? 1e-9 : negligibleContact);
  const bool touches = !contacts.empty() && contacts[0].first > 1;
  const bool slight =
      contact.imageEdge == 0 && std::max({contact.regionEnd, contact.mask, contact.attachment}) < slightContact;
  lesion.status = LesionStatus::Ok;
  lesion.reason.clear();
  if (!extent.fault.empty() && (!touches || slight)) {
    lesion.status = LesionStatus::ModelMisfit;
    lesion.reason = extent.fault;
  } else if (touches) {
    lesion.status = LesionStatus::TouchesRoi;
    lesion.reason = contacts[0].second;
    contacts.erase(contacts.begin());
    lesion.warnings.insert(lesion.warnings.end(), extent.fault.empty() ? 0 : 1,
                           "the model does not fit either: " + extent.fault);
  }
  std::vector<std::string>& warnings = lesion.warnings;
  for (const auto& own : contacts) {
    warnings.push_back(own.second);
  }
  warnings.insert(warnings.end(), extent.warnings.begin(), extent.warnings.end());
  if (const Thinness thinness = thinnessOf(extent.shape, *extent.fine, extent.fine->optics());
      thinness.doubt > notableThinness) {
    warnings.push_back(text("it spans at most ", rounded(thinness.voxels, 2),
                            " slices, so its thickness is uncertain and its volume may be too large; "
                            "the intervals are wider for that"));
  }
  if (!extent.resolved) {
    warnings.emplace_back(
        "it is too small or faint to resolve: its total and peak are known better than its size and mean");
  }
  if (finding.parts && finding.parts->fociLeftOut > 0) {
    const std::size_t count = finding.parts->fociLeftOut;
    warnings.push_back(text("the region holds ", count == 1 ? "another structure" : text(count, " other structures"),
                            ", with ", percent(finding.parts->signalLeftOut), " as much signal, which ",
                            count == 1 ? "is not counted; give it" : "are not counted; give each",
                            " a label of its own"));
  }
}

bool lacksData(const Scene& scene, const Mask& region) {
  return !scene.missing.empty() && shareIn(region, scene.missing) > 0.5;
}

void checkRecorded(const Scene& scene, const Mask& region, ConstValues probability, ThresholdMeasures& threshold) {
  if (threshold.status != LesionStatus::Ok) {
    if (lacksData(scene, region)) {
      threshold.status = LesionStatus::ModelMisfit;
      threshold.reason = "most of the region is masked or has no data";
    }
    return;
  }
  const Mask above = maskWhere(probability.size(), [&](std::size_t i) { return probability[i] > 0.5F; });
  threshold.reason = describeClipping({scene.observed.grid, scene.recorded()}, scene.scanner.noise.sd, above, above);
  if (const double missing = scene.missing.empty() ? 0 : shareIn(above, scene.missing); missing > negligibleContact) {
    threshold.reason = text(percent(missing), " of it is masked or has no data");
  }
  threshold.status = threshold.reason.empty() ? LesionStatus::Ok : LesionStatus::ModelMisfit;
}

void checkPlaces(const Scene& scene, const Mask& region, ConstValues mean, Lesion& lesion) {
  const std::optional<std::string> fault = PlaceCheck(scene.observed, scene.scanner, scene.tissueOrAll(), mean)
                                               .within(voxelsIn(region))
                                               .fault(PlaceFigures::ofRegion);
  if (!fault) {
    return;
  }
  if (lesion.status != LesionStatus::Ok) {
    lesion.warnings.push_back("the model does not fit: " + *fault);
  }
  const auto demote = [&](auto& measured) {
    if (measured.status == LesionStatus::Ok) {
      measured.status = LesionStatus::ModelMisfit;
      measured.reason = *fault;
    }
  };
  demote(lesion);
  std::ranges::for_each(lesion.thresholds, demote);
}

std::string describeAbsence(const Finding& finding, const LesionOptions& options) {
  const std::string level = rounded(finding.otherLevel);
  const char* kind = !options.polarity ? "" : options.polarity == Polarity::Hot ? " as hot" : " as cold";
  switch (finding.absence) {
    case Absence::OutOfRange:
      return text(
          "nothing within --range differs from its surroundings; what stands out in the region has a level of about ",
          level);
    case Absence::OnlyPassing:
      return text(
          "the middle of the region does not differ from its surroundings, so nothing can be outlined; what stands "
          "out, at a level of about ",
          level, ", only passes through its side");
    case Absence::NoEdge:
      return text("what fills the region, at a level of about ", level,
                  ", does not differ from the tissue around it, so nothing can be outlined; or else the lesion is far "
                  "larger than its region");
    default:
      return text("nothing in the region stands out", kind,
                  ": it does not differ from its surroundings by more than they vary");
  }
}

} // namespace proxmc::internal
