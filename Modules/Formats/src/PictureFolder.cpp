#include "proxmc/FormatReaders.h"
#include "proxmc/Raster.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// A path with each run of digits in its name replaced by '#', and those numbers.
struct NumberedName {
  std::string pattern;
  std::vector<double> numbers;
};

NumberedName parseName(const Path& file) {
  NumberedName parsed{file.parent_path().string() + '/', {}};
  const std::string name = file.filename().string();
  for (std::size_t i = 0; i < name.size();) {
    const std::size_t end = std::min(name.find_first_not_of("0123456789", i), name.size());
    parsed.pattern += end > i ? '#' : name[i];
    if (end > i) {
      parsed.numbers.push_back(parseNumber(name.substr(i, end - i)).value_or(0));
    }
    i = std::max(end, i + 1);
  }
  return parsed;
}

/// The names must differ in one number only, which counts up evenly. Otherwise they may be channels or times.
void sortIntoSlices(std::vector<Path>& files) {
  std::vector<std::pair<std::vector<double>, Path>> order;
  const std::string pattern = parseName(files[0]).pattern;
  for (const Path& file : files) {
    NumberedName name = parseName(file);
    if (name.pattern != pattern) {
      throw InputError(
          text("it holds no DICOM images, and its pictures are not one numbered stack, since two names differ in more "
               "than a number: ",
               files[0].string(), " and ", file.string()));
    }
    order.emplace_back(std::move(name.numbers), file);
  }
  std::ranges::sort(order);
  const auto stepTo = [&](std::size_t i) {
    std::vector<double> step = order[i].first;
    std::transform(step.begin(), step.end(), order[i - 1].first.begin(), step.begin(), std::minus<>());
    return step;
  };
  const std::vector<double> first = stepTo(1);
  for (std::size_t i = 1; i < order.size(); ++i) {
    if (stepTo(i) != first || std::ranges::count(first, 0.0) + 1 != std::ssize(first)) {
      throw InputError(text("the numbers of its pictures jump at ", order[i].second.string(),
                            ": a missing slice, or several channels or times; put one whole stack in a folder"));
    }
  }
  const auto counter = std::ranges::find_if(first, [](double step) { return step != 0; }) - first.begin();
  const std::string name = lowerCase(pattern.substr(pattern.rfind('/') + 1));
  const std::vector<std::string_view> words = split(split(name, "#", true)[static_cast<std::size_t>(counter)], "_-.");
  constexpr std::array notSlices{"c", "ch", "channel", "w", "t", "tp", "time"};
  if (!words.empty() && std::ranges::find(notSlices, words.back()) != notSlices.end()) {
    throw InputError(
        text("the names of its pictures count channels or times ('", words.back(), "'), not slices; name one file"));
  }
  std::ranges::transform(order, files.begin(), [](const auto& entry) { return entry.second; });
}

} // namespace

Scan readPictureFolder(std::vector<Path> files, const ReadRequest& request) {
  refuseSeries(request);
  sortIntoSlices(files);
  const bool png = lowerCase(files[0].extension().string()) == ".png";
  Scan scan;
  for (const Path& file : files) {
    naming(file, [&] {
      Scan slice = png ? readPng(file, request) : readTiff(file, request);
      const Size& size = slice.placement.grid.size;
      if (scan.values.empty()) {
        scan.placement = slice.placement;
        scan.info = slice.info;
        requireRoom({size[0], size[1], files.size()}, request);
        scan.values.reserve(voxelCount(size) * files.size());
      }
      if (size[2] != 1 || size != scan.placement.grid.size) {
        throw InputError(
            "it is not one slice of the same size as the others; name one file, or put one stack in the folder");
      }
      scan.values.insert(scan.values.end(), slice.values.begin(), slice.values.end());
    });
  }
  scan.placement.grid.size[2] = files.size();
  scan.info.dimension = 3;
  scan.info.format += " slices";
  scan.sources = std::move(files);
  return scan;
}

} // namespace proxmc::internal
