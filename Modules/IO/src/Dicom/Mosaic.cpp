#include "Dicom/Mosaic.h"

#include <cmath>

#include "Dicom/Tags.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal::dicom {

namespace {

/// The numbers of one entry of a CSA header. Empty if it is absent or damaged.
///
/// An entry is a name in 64 bytes, five words of which the fourth counts its items, and the items. Each of those has
/// four words, of which the second is the length of the text that follows.
std::vector<double> csaNumbers(std::string_view header, std::string_view name) {
  constexpr std::size_t countAt = 76;
  constexpr std::size_t entryBytes = 84;
  constexpr std::size_t itemBytes = 16;
  const std::size_t entry = header.find(text(name, '\0'));
  std::vector<double> numbers;
  if (entry == std::string_view::npos || header.size() - entry < entryBytes) {
    return numbers;
  }
  const auto count = loadValue<std::uint32_t>(&header[entry + countAt], false);
  for (std::size_t at = entry + entryBytes; numbers.size() < count && at + itemBytes < header.size();) {
    const std::size_t length = loadValue<std::uint32_t>(&header[at + 4], false);
    const std::string_view item = header.substr(at + itemBytes, length);
    const std::optional<double> number = parseNumber(item.substr(0, item.find('\0')));
    if (!number) {
      break;
    }
    numbers.push_back(*number);
    at += itemBytes + (length + 3) / 4 * 4;
  }
  return numbers;
}

} // namespace

void splitMosaic(const DataSet& data, Instance& instance) {
  const std::string_view csa = data.bytes(data.privateTag(tags::csaHeader, "SIEMENS CSA HEADER"));
  std::vector<double> counts = csaNumbers(csa, "NumberOfImagesInMosaic");
  counts = counts.empty() ? data.numbers(data.privateTag(tags::mosaicImages, "SIEMENS MR HEADER")) : counts;
  const double count = counts.empty() ? 0 : counts[0];
  const double side = std::ceil(std::sqrt(std::max(count, 1.0)));
  const Frame whole = instance.frames[0];
  const double step = std::abs(data.number(tags::spacingBetweenSlices).value_or(whole.thickness));
  if (count < 1 || std::fmod(instance.columns, side) != 0 || std::fmod(instance.rows, side) != 0 || !whole.position ||
      !whole.orientation || step == 0) {
    instance.unusable =
        "it is a Siemens mosaic that has lost the number or the places of its slices; export it with its private tags";
    return;
  }

  const auto& [across, down] = *whole.orientation;
  Point normal = cross(across, down);
  if (const std::vector<double> stated = csaNumbers(csa, "SliceNormalVector"); stated.size() == 3) {
    normal = scaled(normal, dot(normal, {stated[0], stated[1], stated[2]}) < 0 ? -1 : 1);
  } else {
    instance.warnings.emplace_back(
        "the mosaic has lost its slices' direction, so their order may be reversed; check it");
  }
  // The position is that of the whole picture, as if it were centred on the first slice.
  const double inset = (1 - 1 / side) / 2;
  Point first = difference(*whole.position,
                           scaled(across, -inset * static_cast<double>(instance.columns) * whole.pixelSpacing[0]));
  first = difference(first, scaled(down, -inset * static_cast<double>(instance.rows) * whole.pixelSpacing[1]));
  instance.tiles = static_cast<std::size_t>(side);
  instance.columns /= instance.tiles;
  instance.rows /= instance.tiles;
  instance.frames.assign(checkedLength(count, "the number of slices in the mosaic"), whole);
  for (std::size_t k = 0; k < instance.frames.size(); ++k) {
    instance.frames[k].index = k;
    instance.frames[k].position = difference(first, scaled(normal, -step * static_cast<double>(k)));
  }
}

} // namespace proxmc::internal::dicom
