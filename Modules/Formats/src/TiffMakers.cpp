// How the programs of microscopes arrange a TIFF's pages.
#include <cmath>
#include <utility>

#include "TextHeader.h"
#include "TiffMetadata.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

[[noreturn]] void refuse(const std::string& cause) {
  throw InputError(cause + "; convert it to OME-TIFF, with Bio-Formats' bfconvert for one");
}

/// ScanImage's lines of "name = value". Its releases differ in what each name starts with, so that is dropped.
class ScanImageSettings {
public:
  explicit ScanImageSettings(const TiffFacts& facts) {
    const std::string all = text(facts.software, '\n', facts.description);
    for (std::string_view line : split(all, "\r\n")) {
      line.remove_prefix(line.starts_with("scanimage.") ? line.find('.') + 1 : 0);
      const std::string_view root = line.substr(0, line.find('.'));
      const std::size_t equals = line.find('=');
      if ((root == "SI" || root == "SI4" || root == "SI5" || root == "state") && equals != std::string_view::npos &&
          equals > root.size()) {
        m_fields.set(line.substr(root.size() + 1, equals - root.size() - 1), line.substr(equals + 1));
        m_any = true;
      }
    }
  }

  [[nodiscard]] bool any() const { return m_any; }

  /// Of the first name that is there, in lower case. An endless count gives `otherwise` too.
  [[nodiscard]] double number(std::initializer_list<const char*> names, double otherwise) const {
    const std::string_view value = m_fields.value(names);
    return value == "true" ? 1 : value == "false" ? 0 : parseNumber(value).value_or(otherwise);
  }

  [[nodiscard]] double channels() const {
    const auto saved =
        static_cast<double>(split(m_fields.value({"hchannels.channelsave", "channelssave"}), "[];, ").size());
    return saved > 0 ? saved : number({"acq.numberofchannelssave"}, 1);
  }

private:
  TextHeader m_fields;
  bool m_any = false;
};

/// Pages go by channel, then by repeat at one slice, then by slice, and then by volume. A fast stack ends each volume
/// with the frames that were taken while the objective flew back.
TiffStack describeScanImage(const ScanImageSettings& settings, const TiffFacts& facts) {
  const std::size_t channels = checkedLength(settings.channels(), "ScanImage's number of channels");
  const double stated = settings.number(
      {"hstackmanager.actualnumslices", "hstackmanager.numslices", "stacknumslices", "acq.numberofzslices"}, 1);
  const bool isStack = settings.number({"hstackmanager.enable"}, 1) != 0 && stated > 1;
  const std::size_t slices = isStack ? checkedLength(stated, "ScanImage's number of slices") : 1;
  const bool fast = isStack && settings.number({"hfastz.enable", "fastzenable"}, 0) != 0;
  const double taken = settings.number({"hstackmanager.framesperslice", "acqnumframes", "acq.numberofframes"}, 1);
  const double averaged = settings.number({"hscan2d.logaveragefactor", "acqnumaveragedframes", "acq.numavgframessave"},
                                          settings.number({"acq.averaging"}, 0) != 0 ? taken : 1);
  // Before 2020, a fast stack took one frame a slice whatever was set.
  const bool repeated = isStack && (!fast || settings.number({"hstackmanager.enable"}, 0) != 0);
  const std::size_t repeats =
      repeated ? checkedLength(std::max(std::floor(taken / averaged), 1.0), "ScanImage's number of frames") : 1;
  const double withFlyback =
      settings.number({"hstackmanager.numframespervolumewithflyback", "hfastz.numframespervolume"},
                      stated + settings.number({"fastznumdiscardframes"}, 0));
  const std::size_t kept = channels * repeats * slices;
  const std::size_t stride = fast ? std::max(kept, channels * checkedLength(withFlyback, "ScanImage's volume")) : kept;
  if (facts.pages < kept || (facts.pages % stride != 0 && facts.pages % stride < kept)) {
    throw InputError(text("its ", facts.pages, " pages are not whole ScanImage stacks of ", slices, " slices, ",
                          repeats, " frames and ", channels,
                          " channels: it was cut short, or is one file of several; save the stack as one OME-TIFF"));
  }
  TiffStack stack;
  stack.format = "ScanImage TIFF";
  stack.axes = {{channels, Role::Channel},
                {repeats, Role::Frame},
                {slices, Role::Space},
                {(facts.pages + stride - 1) / stride, Role::Frame}};
  for (std::size_t page = 0; page < facts.pages; ++page) {
    stack.pages.insert(stack.pages.end(), page % stride < kept ? 1 : 0, page);
  }
  const double microns = settings.number(
      {"hstackmanager.actualstackzstepsize", "hstackmanager.stackzstepsize", "stackzstepsize", "acq.zstepsize"}, 0);
  stack.spacingMm[2] = isStack ? std::abs(microns) / 1000 : 0;
  return stack;
}

/// Takes all pages in order, as so many frames as the axes leave room for.
TiffStack withPages(TiffStack stack, const TiffFacts& facts) {
  const double frames = static_cast<double>(facts.pages) / elementCount(stack.axes);
  if (frames != std::floor(frames)) {
    refuse(text("its ", facts.pages, " pages are not what its ", stack.format, " header describes"));
  }
  stack.axes.push_back({static_cast<std::size_t>(frames), Role::Frame});
  takePagesInOrder(stack, 0, facts);
  return stack;
}

/// Its channels are a page's samples. Times, positions and tiles follow the slices.
TiffStack describeLsm(const TiffFacts& facts) {
  enum Offset : std::size_t { Slices = 16, Metres = 40, End = 64 };
  if (facts.lsmInfo.size() < End) {
    refuse("its LSM header is corrupt");
  }
  TiffStack stack;
  stack.format = "LSM";
  const auto slices = loadValue<std::int32_t>(&facts.lsmInfo[Slices], facts.bigEndian);
  stack.axes = {{checkedLength(slices, "the number of slices"), Role::Space}};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto metres = loadValue<double>(&facts.lsmInfo[Metres + sizeof(double) * axis], facts.bigEndian);
    stack.spacingMm[axis] = metres > 0 ? 1000 * metres : 0;
  }
  return withPages(std::move(stack), facts);
}

/// Its header has ten axes, fastest first, each with a name and a length. The first two lie within a page.
TiffStack describeFluoView(const TiffFacts& facts) {
  enum Layout : std::size_t { FirstAxis = 284, AxisBytes = 100, NameBytes = 16, Axes = 10 };
  if (facts.fluoViewHeader.size() < FirstAxis + Axes * AxisBytes) {
    refuse("its FluoView header is corrupt");
  }
  TiffStack stack;
  stack.format = "FluoView TIFF";
  bool hasSlices = false;
  for (std::size_t i = 2; i < Axes; ++i) {
    const std::string_view axis = std::string_view(facts.fluoViewHeader).substr(FirstAxis + i * AxisBytes);
    const std::string name = lowerCase(trimmed(axis.substr(0, std::min<std::size_t>(axis.find('\0'), NameBytes))));
    if (const auto length = loadValue<std::int32_t>(&axis[NameBytes], facts.bigEndian); length > 1) {
      const bool slices = name == "z" && !std::exchange(hasSlices, true);
      stack.axes.push_back({checkedLength(length, "a size"), slices                                 ? Role::Space
                                                             : name == "ch" || name == "wavelength" ? Role::Channel
                                                                                                    : Role::Frame});
    }
  }
  return withPages(std::move(stack), facts);
}

} // namespace

std::optional<TiffStack> describeByMaker(const TiffFacts& facts) {
  if (const ScanImageSettings settings(facts); settings.any()) {
    return describeScanImage(settings, facts);
  }
  if (!facts.lsmInfo.empty()) {
    return describeLsm(facts);
  }
  if (!facts.fluoViewHeader.empty()) {
    return describeFluoView(facts);
  }
  if (facts.metaMorphPlanes > facts.pages) {
    refuse("MetaMorph's STK stacks are not read");
  }
  if (facts.pages > 1 && (facts.fromMicroManager || facts.software.starts_with("PerkinElmer-QPI"))) {
    refuse(text("the pages of this ", facts.fromMicroManager ? "Micro-Manager" : "QPTIFF",
                " file may be channels, times or slices"));
  }
  return std::nullopt;
}

} // namespace proxmc::internal
