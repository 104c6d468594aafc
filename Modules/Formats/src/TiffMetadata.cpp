#include "TiffMetadata.h"

#include <cmath>
#include <numeric>

#include "TextHeader.h"
#include "proxmc/Geometry.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t nowhere = std::string_view::npos;

void requirePages(double wanted, const TiffFacts& facts) {
  if (wanted > static_cast<double>(facts.pages)) {
    throw InputError(text("the file is truncated, or is one of several: it describes ", rounded(wanted, 9),
                          " planes but holds ", facts.pages, "; save the stack as one OME-TIFF"));
  }
}

double pixelSize(const TiffFacts& facts, std::size_t axis, double unit) {
  return facts.resolution[axis] > 0 ? unit / facts.resolution[axis] : 0;
}

/// Resolution tags mostly hold a printer's or a screen's, which is no scale.
void usePlainResolution(const TiffFacts& facts, const ReadRequest& request, TiffStack& stack) {
  const double pixel = pixelSize(facts, 0, facts.millimetresPerUnit);
  const auto isNear = [&](double dotsPerInch) { return std::abs(pixel * dotsPerInch / 25.4 - 1) < 1e-3; };
  constexpr std::array<double, 11> common{1, 2.54, 25.4, 72, 96, 100, 144, 150, 200, 300, 600};
  if (pixel > 0 && !request.spacingMm && std::ranges::none_of(common, isNear)) {
    stack.spacingMm = {pixel, pixelSize(facts, 1, facts.millimetresPerUnit), stack.spacingMm[2]};
    stack.warnings.push_back(text("the pixel size of ", pixel, " mm comes from the TIFF's print resolution; check it"));
  }
}

TiffStack describeImageJ(const TiffFacts& facts, const ReadRequest& request) {
  TextHeader header;
  for (const std::string_view line : split(facts.description, "\n")) {
    if (const std::size_t equals = line.find('='); equals != nowhere) {
      header.set(line.substr(0, equals), line.substr(equals + 1));
    }
  }
  TiffStack stack;
  stack.format = "ImageJ TIFF";
  const double channels = header.number("channels", 1);
  const double frames = header.number("frames", 1);
  const double images = header.number("images", static_cast<double>(facts.pages));
  stack.axes = {
      {checkedLength(channels, "the number of channels"), Role::Channel},
      {checkedLength(header.number("slices", images / channels / frames), "the number of slices"), Role::Space},
      {checkedLength(frames, "the number of frames"), Role::Frame}};
  if (facts.pages > 1 || elementCount(stack.axes) == 1) {
    requirePages(images, facts);
    takePagesInOrder(stack, 0, facts);
  }

  const auto unitOf = [&](const char* name) {
    const std::string_view unit = header.value({name, "unit"});
    return unit.empty() ? 0 : millimetresPer(unit);
  };
  stack.spacingMm = {pixelSize(facts, 0, unitOf("unit")), pixelSize(facts, 1, unitOf("yunit")),
                     std::abs(header.number("spacing", 1)) * unitOf("zunit")};
  if (header.value({"spacing"}).empty() && stack.spacingMm[2] > 0 && stack.axes[1].length > 1 && !request.spacingMm) {
    stack.warnings.push_back(text("the file states no step between slices, which to ImageJ means one unit, here ",
                                  stack.spacingMm[2], " mm; --spacing gives another"));
  }
  if (header.value({"unit"}).empty()) {
    usePlainResolution(facts, request, stack);
  }
  // ImageJ stores signed 16-bit images, too, through a straight-line calibration.
  if (const double function = header.number("cf", -1); function == 0) {
    stack.intercept = header.number("c0", 0);
    stack.slope = header.number("c1", 1);
  } else if (function > 0) {
    stack.warnings.emplace_back("ImageJ's curved calibration is not applied; the values are the stored ones");
  }
  return stack;
}

/// The text from each element of this name to the next one, or to the end.
std::vector<std::string_view> elementsNamed(std::string_view xml, std::string_view name) {
  std::vector<std::string_view> elements;
  for (std::size_t at = xml.find('<'); at != nowhere; at = xml.find('<', at + 1)) {
    std::string_view tag = xml.substr(at + 1, 64);
    tag = tag.substr(0, tag.find_first_of(" \t\r\n/>"));
    if (tag.substr(tag.find(':') + 1) == name) {
      if (!elements.empty()) {
        elements.back().remove_suffix(xml.size() - at);
      }
      elements.push_back(xml.substr(at));
    }
  }
  return elements;
}

TextHeader attributesOf(std::string_view element) {
  TextHeader attributes;
  std::size_t start = element.find_first_of(" \t\r\n>");
  while (start != nowhere) {
    const std::size_t equals = element.find_first_of("=>", start);
    const std::size_t open =
        equals == nowhere || element[equals] == '>' ? nowhere : element.find_first_of("\"'", equals);
    const std::size_t close = open == nowhere ? nowhere : element.find(element[open], open + 1);
    if (close == nowhere) {
      break;
    }
    attributes.set(element.substr(start, equals - start), element.substr(open + 1, close - open - 1));
    start = close + 1;
  }
  return attributes;
}

/// One letter for each axis, fastest first, as OME's DimensionOrder has them after X and Y.
std::string omeOrder(const TextHeader& pixels) {
  const std::string order = lowerCase(pixels.value({"dimensionorder"}));
  if (order.size() != 5 || !order.starts_with("xy") || !std::is_permutation(order.begin() + 2, order.end(), "zct")) {
    throw InputError("its OME metadata are corrupt: there is no valid DimensionOrder");
  }
  return order.substr(2);
}

std::vector<Axis> omeAxes(const TextHeader& pixels, const TiffFacts& facts) {
  std::vector<Axis> axes;
  for (const char letter : omeOrder(pixels)) {
    double length = pixels.number(text("size", letter).c_str(), 1);
    length = letter == 'c' ? std::ceil(length / static_cast<double>(facts.samplesPerPixel)) : length;
    axes.push_back({checkedLength(length, "an OME size"), letter == 'z'   ? Role::Space
                                                          : letter == 'c' ? Role::Channel
                                                                          : Role::Frame});
  }
  return axes;
}

/// TiffData elements may put the planes on any pages.
void applyTiffData(std::string_view element, const TextHeader& pixels, const TiffFacts& facts, TiffStack& stack) {
  const auto planes = static_cast<double>(stack.pages.size());
  for (const std::string_view entry : elementsNamed(element, "TiffData")) {
    const TextHeader data = attributesOf(entry);
    double plane = 0;
    double stride = 1;
    for (std::size_t i = 0; i < 3; ++i) {
      plane += stride * data.number(text("first", omeOrder(pixels)[i]).c_str(), 0);
      stride *= static_cast<double>(stack.axes[i].length);
    }
    const double page = data.number("ifd", 0);
    const double count = data.number("planecount", data.value({"ifd"}).empty() ? planes - plane : 1);
    if (!(plane >= 0 && page >= 0 && count >= 0 && plane + count <= planes)) {
      throw InputError("its OME metadata are corrupt: a TiffData lies outside the image");
    }
    requirePages(page + count, facts);
    std::iota(stack.pages.begin() + static_cast<std::ptrdiff_t>(plane),
              stack.pages.begin() + static_cast<std::ptrdiff_t>(plane + count), static_cast<std::size_t>(page));
  }
}

TiffStack describeOme(const TiffFacts& facts, const ReadRequest& request) {
  const std::vector<std::string_view> images = elementsNamed(facts.description, "Pixels");
  if (images.empty()) {
    throw InputError("its OME metadata are truncated or kept in another file; save the stack as one OME-TIFF");
  }
  TiffStack stack;
  stack.format = "OME-TIFF";
  std::optional<std::size_t> chosen;
  for (std::size_t i = 0; i < images.size(); ++i) {
    chosen = request.series.value_or(images.size() == 1 ? "0" : "") == text(i) ? i : chosen;
    const double planes = elementCount(omeAxes(attributesOf(images[i]), facts));
    requirePages(planes, facts);
    stack.series.push_back({text(i), "", "", "", static_cast<std::size_t>(planes), chosen == i});
  }
  if (!chosen) {
    throw InputError("series", text(request.series ? "it has no such series" : "it holds several series", "; ",
                                    howToChoose("series", request), ", from 0 to ", images.size() - 1));
  }
  const TextHeader pixels = attributesOf(images[*chosen]);
  stack.axes = omeAxes(pixels, facts);
  std::size_t first = 0;
  for (std::size_t i = 0; i < *chosen; ++i) {
    first += stack.series[i].images;
  }
  takePagesInOrder(stack, first, facts);
  applyTiffData(images[*chosen], pixels, facts, stack);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::string name = text("physicalsize", "xyz"[axis]);
    const std::string_view unit = pixels.value({(name + "unit").c_str()});
    stack.spacingMm[axis] = std::abs(pixels.number(name.c_str(), 0)) * millimetresPer(unit.empty() ? "um" : unit);
  }
  return stack;
}

/// The text between the two marks that follow a key in JSON.
std::string_view jsonValue(std::string_view json, std::string_view key, char open, char close) {
  const std::size_t at = json.find(text('"', key, '"'));
  const std::size_t start = at == nowhere ? nowhere : json.find(open, at + key.size() + 2);
  return start == nowhere ? "" : json.substr(start + 1, json.find(close, start + 1) - start - 1);
}

/// tifffile records an array's shape, slowest first, and sometimes a letter for each axis.
std::vector<Axis> shapedAxes(const TiffFacts& facts) {
  const std::vector<std::string_view> shape = split(jsonValue(facts.description, "shape", '[', ']'), ",");
  const std::string letters = lowerCase(jsonValue(facts.description, "axes", '"', '"'));
  const bool named = letters.size() == shape.size();
  // The axes across pages that are longer than one, fastest first.
  std::vector<std::pair<std::size_t, char>> across;
  double inPage = 1;
  for (std::size_t i = shape.size(); i-- > 0;) {
    const std::size_t length = checkedLength(parseNumber(shape[i]).value_or(0), "a size");
    if (inPage < facts.pageElements) {
      inPage *= static_cast<double>(length);
    } else if (length > 1) {
      across.emplace_back(length, named ? letters[i] : 'q');
    }
  }
  if (!named && across.size() > 1) {
    throw InputError(
        "it holds an array of more than three dimensions, and does not say which are channels or times; "
        "save one volume, or use ImageJ's or OME's metadata");
  }
  auto slices = std::ranges::find_if(across, [](const auto& axis) { return axis.second == 'z'; });
  if (!named || letters.find('z') == nowhere) {
    slices = std::ranges::find_if(across, [](const auto& axis) { return axis.second != 'c' && axis.second != 't'; });
  }
  std::vector<Axis> axes;
  for (auto axis = across.begin(); axis != across.end(); ++axis) {
    axes.push_back({axis->first, axis == slices ? Role::Space : axis->second == 'c' ? Role::Channel : Role::Frame});
  }
  return axes;
}

} // namespace

void takePagesInOrder(TiffStack& stack, std::size_t first, const TiffFacts& facts) {
  requirePages(static_cast<double>(first) + elementCount(stack.axes), facts);
  stack.pages.resize(static_cast<std::size_t>(elementCount(stack.axes)));
  std::iota(stack.pages.begin(), stack.pages.end(), first);
}

TiffStack describeTiff(const TiffFacts& facts, const ReadRequest& request) {
  if (facts.description.find("<OME") != nowhere || facts.description.find(":OME ") != nowhere) {
    return describeOme(facts, request);
  }
  refuseSeries(request);
  if (facts.description.starts_with("ImageJ=") || facts.description.starts_with("SCIFIO=")) {
    return describeImageJ(facts, request);
  }
  if (std::optional<TiffStack> stack = describeByMaker(facts)) {
    if (stack->spacingMm[0] == 0) {
      usePlainResolution(facts, request, *stack);
    }
    return *std::move(stack);
  }
  TiffStack stack;
  stack.axes = shapedAxes(facts);
  const double described = elementCount(stack.axes);
  const auto pages = static_cast<double>(facts.pages);
  requirePages(described, facts);
  if (described == 1) {
    stack.axes = {{facts.pages, Role::Space}};
  } else if (std::fmod(pages, described) == 0) {
    // Arrays that were appended one after another.
    stack.axes.push_back({static_cast<std::size_t>(pages / described), Role::Frame});
  } else {
    throw InputError("it holds several arrays of different shapes; save one volume in a file");
  }
  takePagesInOrder(stack, 0, facts);
  usePlainResolution(facts, request, stack);
  return stack;
}

} // namespace proxmc::internal
