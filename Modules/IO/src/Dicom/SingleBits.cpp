// GDCM reads no compressed pixels of one bit, so each frame is given to its codec alone.
#include "Dicom/SingleBits.h"

#define ZLIB_CONST
#include <gdcmImage.h>
#include <gdcmSequenceOfFragments.h>
#include <zlib.h>

#include "Dicom/Tags.h"
#include "Isolated.h"
#include "proxmc/Memory.h"

namespace proxmc::internal::dicom {

namespace {

constexpr std::string_view runLengthSyntax = "1.2.840.10008.1.2.5";
constexpr std::string_view deflatedFrameSyntax = "1.2.840.10008.1.2.8.1";
constexpr std::string_view uncompressedFrameSyntax = "1.2.840.10008.1.2.1.98";
/// Lossless or not, and its high-throughput forms.
constexpr std::array<std::string_view, 2> jpeg2000Syntaxes{"1.2.840.10008.1.2.4.9", "1.2.840.10008.1.2.4.20"};

[[noreturn]] void undecodable() {
  throw InputError(
      "its compressed one-bit pixels are truncated or corrupt, or in a codec other than RLE, JPEG 2000 or deflate; "
      "export it uncompressed");
}

/// Lowest first.
void appendPacked(std::string_view bytes, std::size_t count, std::vector<bool>& bits) {
  if (bytes.size() * 8 < count) {
    undecodable();
  }
  for (std::size_t i = 0; i < count; ++i) {
    bits.push_back((static_cast<unsigned char>(bytes[i / 8]) >> (i % 8) & 1U) != 0);
  }
}

/// The one segment of a frame, up to about `most` bytes (PS3.5 G.3.2).
std::string runLengthDecoded(std::string_view frame, std::size_t most) {
  constexpr std::size_t headerBytes = 64;
  std::string result;
  for (std::size_t at = headerBytes; at + 1 < frame.size() && result.size() < most;) {
    const std::size_t code = static_cast<unsigned char>(frame[at++]);
    if (code < 128) {
      result += frame.substr(at, code + 1);
      at += code + 1;
    } else if (code > 128) {
      result.append(257 - code, frame[at++]);
    }
  }
  return result;
}

std::string inflated(std::string_view frame, std::size_t size) {
  std::string result(size, '\0');
  z_stream stream{};
  stream.next_in = reinterpret_cast<const Bytef*>(frame.data());
  stream.avail_in = static_cast<uInt>(frame.size());
  stream.next_out = reinterpret_cast<Bytef*>(result.data());
  stream.avail_out = static_cast<uInt>(size);
  inflateInit2(&stream, -MAX_WBITS);
  inflate(&stream, Z_FINISH);
  inflateEnd(&stream);
  result.resize(stream.total_out);
  return result;
}

/// Sends a byte for each pixel.
void decodeJpeg2000(std::string_view frame, const Instance& instance, const Isolated::Send& send) {
  gdcm::Fragment fragment;
  fragment.SetByteValue(frame.data(), static_cast<std::uint32_t>(frame.size()));
  const gdcm::SmartPointer<gdcm::SequenceOfFragments> fragments = new gdcm::SequenceOfFragments;
  fragments->AddFragment(fragment);
  gdcm::DataElement pixels(gdcm::Tag(tags::pixelData.code));
  pixels.SetValue(*fragments);
  pixels.SetVLToUndefined();
  gdcm::Image image;
  image.SetNumberOfDimensions(2);
  image.SetColumns(static_cast<unsigned>(instance.columns));
  image.SetRows(static_cast<unsigned>(instance.rows));
  image.SetPixelFormat(gdcm::PixelFormat::UINT8);
  image.SetPhotometricInterpretation(gdcm::PhotometricInterpretation::MONOCHROME2);
  image.SetTransferSyntax(gdcm::TransferSyntax::JPEG2000Lossless);
  image.SetDataElement(pixels);
  std::string bytes(instance.columns * instance.rows, '\0');
  if (!image.GetBuffer(bytes.data())) {
    undecodable();
  }
  send(std::as_bytes(std::span(bytes)));
}

} // namespace

std::vector<bool> readSingleBits(const File& file, const Instance& instance) {
  const std::size_t pixels = instance.rows * instance.columns;
  const double all = static_cast<double>(pixels) * static_cast<double>(instance.frames.size());
  requireMemory(all / 4 + static_cast<double>(pixels), "read this segmentation");
  std::vector<bool> bits;
  if (!instance.compressed) {
    // They run on from frame to frame.
    appendPacked(file.data().bytes(tags::pixelData), pixels * instance.frames.size(), bits);
    return bits;
  }

  const std::string& syntax = file.transferSyntax();
  const std::vector<std::string_view> frames = file.data().fragments(tags::pixelData);
  if (frames.size() != instance.frames.size()) {
    undecodable();
  }
  std::optional<Isolated> decoder;
  if (syntax.starts_with(jpeg2000Syntaxes[0]) || syntax.starts_with(jpeg2000Syntaxes[1])) {
    decoder.emplace(all, [&](const Isolated::Send& send) {
      for (const std::string_view frame : frames) {
        decodeJpeg2000(frame, instance, send);
      }
    });
  }
  const std::size_t packed = (pixels + 7) / 8;
  for (const std::string_view frame : frames) {
    std::string bytes = syntax == runLengthSyntax           ? runLengthDecoded(frame, pixels)
                        : syntax == deflatedFrameSyntax     ? inflated(frame, packed)
                        : syntax == uncompressedFrameSyntax ? std::string(frame.substr(0, packed))
                                                            : std::string(decoder ? pixels : 0, '\0');
    if (decoder && (frame.rfind("\xFF\xD9") == std::string_view::npos ||
                    !decoder->receive(std::as_writable_bytes(std::span(bytes))))) {
      undecodable();
    }
    // Writers of RLE disagree on whether a pixel is a bit or a byte.
    if (bytes.size() >= pixels) {
      std::transform(bytes.begin(), bytes.begin() + static_cast<std::ptrdiff_t>(pixels), std::back_inserter(bits),
                     [](char c) { return c != 0; });
    } else {
      appendPacked(bytes.size() <= packed + 1 ? bytes : "", pixels, bits);
    }
  }
  return bits;
}

} // namespace proxmc::internal::dicom
