#include "proxmc/Raster.h"

#include <cfloat>
#include <cmath>

#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Calls `visit` with a value of the stored type.
template <class Visit>
auto withType(const SampleType& type, const Visit& visit) {
  const bool isSigned = type.kind == SampleType::Signed;
  if (type.kind == SampleType::Real) {
    return type.bytes == 4 ? visit(float{}) : visit(double{});
  }
  switch (type.bytes) {
    case 1:
      return isSigned ? visit(std::int8_t{}) : visit(std::uint8_t{});
    case 2:
      return isSigned ? visit(std::int16_t{}) : visit(std::uint16_t{});
    case 4:
      return isSigned ? visit(std::int32_t{}) : visit(std::uint32_t{});
    default:
      return isSigned ? visit(std::int64_t{}) : visit(std::uint64_t{});
  }
}

std::size_t countOf(const std::vector<Axis>& axes, Role role) {
  double count = 1;
  for (const Axis& axis : axes) {
    count *= axis.role == role ? static_cast<double>(axis.length) : 1;
  }
  return checkedLength(count, "the number of frames or channels");
}

} // namespace

float toFloat(double value) {
  return std::abs(value) > FLT_MAX ? INFINITY : static_cast<float>(value);
}

double SampleType::stored(const std::byte* memory) const {
  return withType(*this, [&]<class T>(T) { return static_cast<double>(loadValue<T>(memory, bigEndian)); });
}

void SampleType::convert(const std::byte* memory, std::size_t stride, Values values) const {
  withType(*this, [&]<class T>(T) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] =
          toFloat(slope * static_cast<double>(loadValue<T>(memory + i * stride * sizeof(T), bigEndian)) + intercept);
    }
  });
  // Storing a whole number moves it by up to half a step of the scale.
  for (float& value : labels&& kind != Real && std::abs(slope) < 1 ? values : Values()) {
    const float whole = std::round(value);
    value = std::abs(value - whole) <= 0.51 * std::abs(slope) ? whole : value;
  }
}

std::string howToChoose(const std::string& flag, const ReadRequest& request) {
  return request.companion ? text("give one, as saved by 'proxmc inspect FILE --save ONE.nii.gz --", flag, " N'")
                           : "choose one with --" + flag;
}

std::size_t chooseIndex(Role role, std::size_t count, const ReadRequest& request) {
  const char* name = role == Role::Frame ? "frame" : "channel";
  const std::optional<std::size_t>& chosen = role == Role::Frame ? request.frame : request.channel;
  const std::string choices = count == 1 ? "0" : text("0 to ", count - 1);
  if (chosen >= count) {
    throw InputError(name, text("it has no ", name, " ", chosen.value_or(0), "; --", name, " can be ", choices));
  }
  if (!chosen && count > 1) {
    throw InputError(
        name, text(role == Role::Frame ? "it holds more than one volume: " : "it is a colour or multi-channel image: ",
                   count, " ", name, "s; ", howToChoose(name, request), ", from ", choices));
  }
  return chosen.value_or(0);
}

void refuseSeries(const ReadRequest& request) {
  if (request.series) {
    throw InputError("series", "it holds one image and no series; leave out --series");
  }
}

double elementCount(const std::vector<Axis>& axes) {
  double count = 1;
  for (const Axis& axis : axes) {
    count *= static_cast<double>(axis.length);
  }
  return count;
}

Selection::Selection(std::vector<Axis> axes, const ReadRequest& request, Scan& scan)
    : m_axes(std::move(axes)),
      m_frame(chooseIndex(Role::Frame, countOf(m_axes, Role::Frame), request)),
      m_channel(chooseIndex(Role::Channel, countOf(m_axes, Role::Channel), request)),
      m_everyFrame(request.everyFrame) {
  Size& size = scan.placement.grid.size;
  unsigned spatial = 0;
  for (const Axis& axis : m_axes) {
    if (axis.role == Role::Space) {
      size.at(spatial++) = axis.length;
    }
  }
  scan.info.dimension = std::max(spatial, 2U);
  scan.info.frames = countOf(m_axes, Role::Frame);
  scan.info.channels = countOf(m_axes, Role::Channel);
  requireRoom(size, request);
  std::erase_if(m_axes, [](const Axis& axis) { return axis.length == 1; });
}

bool Selection::holds(std::uint64_t element) const {
  std::size_t frame = m_frame;
  std::size_t channel = m_channel;
  for (const Axis& axis : m_axes) {
    if (axis.role == Role::Channel || (axis.role == Role::Frame && !m_everyFrame)) {
      std::size_t& wanted = axis.role == Role::Frame ? frame : channel;
      if (element % axis.length != wanted % axis.length) {
        return false;
      }
      wanted /= axis.length;
    }
    element /= axis.length;
  }
  return true;
}

void Selection::read(ByteReader& reader, const SampleType& type, const std::function<void(ConstValues)>& take) const {
  // The array is runs of neighbouring voxels, in each of which the leading axes' elements are interleaved.
  auto axis = m_axes.begin();
  std::size_t interleaved = 1;
  std::size_t run = 1;
  for (; axis != m_axes.end() && axis->role != Role::Space; ++axis) {
    interleaved *= axis->length;
  }
  for (; axis != m_axes.end() && axis->role == Role::Space; ++axis) {
    run *= axis->length;
  }
  const std::size_t voxelBytes = interleaved * type.bytes;
  const std::size_t chunk = std::min(run, (std::size_t{1} << 18U) / voxelBytes + 1);
  std::vector<std::byte> bytes(chunk * voxelBytes);
  Field values(chunk);
  const auto total = static_cast<std::uint64_t>(elementCount(m_axes));
  for (std::uint64_t start = 0; start < total; start += interleaved * run) {
    std::size_t lane = 0;
    while (lane < interleaved && !holds(start + lane)) {
      ++lane;
    }
    if (lane == interleaved) {
      reader.skip(run * voxelBytes);
    }
    for (std::size_t done = 0; lane < interleaved && done < run; done += chunk) {
      const std::size_t count = std::min(chunk, run - done);
      reader.read(std::span(bytes).first(count * voxelBytes));
      type.convert(&bytes[lane * type.bytes], interleaved, std::span(values).first(count));
      take(std::span(values).first(count));
    }
  }
}

void readRaster(ByteReader& reader, const std::vector<Axis>& axes, SampleType type, const ReadRequest& request,
                Scan& scan, Trailer trailer) {
  type.labels = request.labels;
  const double bytes = elementCount(axes) * static_cast<double>(type.bytes);
  reader.require(bytes);
  const Selection selection(axes, request, scan);
  if (request.takeValues) {
    selection.read(reader, type, request.takeValues);
  } else {
    scan.values.reserve(scan.placement.grid.voxels());
    selection.read(reader, type,
                   [&](ConstValues part) { scan.values.insert(scan.values.end(), part.begin(), part.end()); });
  }
  // Less is padding. More suggests that the header has the wrong size or type.
  if (const std::uint64_t surplus = reader.finish();
      trailer == Trailer::None && static_cast<double>(surplus) > std::max(bytes / 2000, 16.0)) {
    scan.info.warnings.push_back(
        text("the file holds ", surplus, " bytes more than its header describes; check its size and type"));
  }
}

std::size_t chooseColour(const std::byte* pixels, std::size_t count, std::size_t samples, std::size_t sampleBytes,
                         const ReadRequest& request) {
  const std::size_t colours = samples >= 3 ? 3 : 1;
  bool grey = !request.channel;
  for (std::size_t i = 0; grey && colours == 3 && i < count; ++i) {
    const std::byte* red = pixels + i * samples * sampleBytes;
    grey = std::memcmp(red, red + sampleBytes, 2 * sampleBytes) == 0;
  }
  return grey ? 0 : chooseIndex(Role::Channel, colours, request);
}

} // namespace proxmc::internal
