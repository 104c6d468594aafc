#pragma once

// Arrays of numbers, as every format but DICOM stores them.

#include "proxmc/ByteReader.h"
#include "proxmc/Scan.h"

namespace proxmc::internal {

/// How a number is stored, and what it stands for: slope · stored + intercept.
struct SampleType {
  enum Kind : std::uint8_t { Unsigned, Signed, Real };

  Kind kind = Unsigned;
  /// 1, 2, 4 or 8; of a real, 4 or 8.
  std::size_t bytes = 1;
  bool bigEndian = false;
  double slope = 1;
  double intercept = 0;
  /// Whether a value is made whole where only the scale keeps it from that.
  bool labels = false;

  [[nodiscard]] double stored(const std::byte* memory) const;
  /// Takes every `stride`th sample.
  void convert(const std::byte* memory, std::size_t stride, Values values) const;
};

/// A double too large for a float becomes infinite.
float toFloat(double value);

enum class Role { Space, Frame, Channel };

struct Axis {
  std::size_t length;
  Role role;
};

/// Which of several frames or channels the user wants. Throws InputError, with the choices, if that is not clear.
std::size_t chooseIndex(Role role, std::size_t count, const ReadRequest& request);

/// Throws InputError if the user chose a series of a file that has none.
void refuseSeries(const ReadRequest& request);

/// The chosen frame and channel of an array whose axes are listed fastest first.
class Selection {
public:
  /// Fills in the scan's size, dimension, frames and channels.
  Selection(std::vector<Axis> axes, const ReadRequest& request, Scan& scan);

  /// Whether an element of the whole array is in the chosen volume.
  [[nodiscard]] bool holds(std::uint64_t element) const;

  /// Reads the whole array, and hands over the chosen volume part by part.
  void read(ByteReader& reader, const SampleType& type, const std::function<void(ConstValues)>& take) const;

private:
  std::vector<Axis> m_axes;
  std::size_t m_frame;
  std::size_t m_channel;
  bool m_everyFrame;
};

double elementCount(const std::vector<Axis>& axes);

/// Whether a format has something of its own after the voxels.
enum class Trailer { None, Expected };

/// Checks the length and the limits, reads the chosen volume, and checks the stream's end.
void readRaster(ByteReader& reader, const std::vector<Axis>& axes, SampleType type, const ReadRequest& request,
                Scan& scan, Trailer trailer = Trailer::None);

/// Of a picture's interleaved channels: the one chosen, or the first if the colours are equal and the rest is alpha.
std::size_t chooseColour(const std::byte* pixels, std::size_t count, std::size_t samples, std::size_t sampleBytes,
                         const ReadRequest& request);

} // namespace proxmc::internal
