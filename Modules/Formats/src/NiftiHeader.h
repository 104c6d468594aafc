#pragma once

#include <cstddef>

namespace proxmc::internal {

/// Where the fields of a NIfTI header are, and how wide. Versions 1 and 2 differ only in that.
struct NiftiLayout {
  std::size_t headerSize;
  std::size_t magic;
  std::size_t datatype;
  std::size_t dim;
  std::size_t pixdim;
  /// Followed by scl_slope and scl_inter.
  std::size_t voxOffset;
  std::size_t units;
  std::size_t description;
  /// Followed by sform_code, the quaternion's b, c and d, its offset, and the sform's three rows.
  std::size_t qformCode;
  std::size_t dimBytes;
  std::size_t realBytes;
  std::size_t codeBytes;

  [[nodiscard]] constexpr std::size_t quaternion() const { return qformCode + 2 * codeBytes; }
  [[nodiscard]] constexpr std::size_t sform() const { return quaternion() + 6 * realBytes; }
};

/// The codes of the field `datatype`.
enum NiftiType : int {
  NiftiUInt8 = 2,
  NiftiInt16 = 4,
  NiftiInt32 = 8,
  NiftiFloat32 = 16,
  NiftiComplex64 = 32,
  NiftiFloat64 = 64,
  NiftiRgb24 = 128,
  NiftiInt8 = 256,
  NiftiUInt16 = 512,
  NiftiUInt32 = 768,
  NiftiInt64 = 1024,
  NiftiUInt64 = 1280,
  NiftiComplex128 = 1792,
  NiftiComplex256 = 2048,
  NiftiRgba32 = 2304,
};

/// Those of the field `xyzt_units`, whose low bits hold the unit of length.
enum NiftiUnit : int { NiftiMetre = 1, NiftiMicron = 3, NiftiSpaceBits = 7 };

/// In an Analyze header.
inline constexpr std::size_t analyzeOriginator = 253;

inline constexpr NiftiLayout nifti1Layout{348, 344, 70, 40, 76, 108, 123, 148, 252, 2, 4, 2};
inline constexpr NiftiLayout nifti2Layout{540, 4, 12, 16, 104, 168, 500, 240, 344, 8, 8, 4};

} // namespace proxmc::internal
