#pragma once

/// \file
/// \internal What the filters share. Not part of the public interface.

#include <algorithm>
#include <functional>

#include "itkImageSource.h"
#include "itkNumericTraits.h"
#include "itkProximalInputError.h"
#include "proxmc/Error.h"
#include "proxmc/Options.h"
#include "proxmc/Placement.h"

/// Makes Set##name and Get##name, which take and give the type of a member of the options.
#define proxmcSettingMacro(name, member)                                      \
  void Set##name(const decltype(proxmc::internal::Options().member)& value) { \
    this->Change(this->m_Options.member, value);                              \
  }                                                                           \
  [[nodiscard]] const auto& Get##name() const {                               \
    return this->m_Options.member;                                            \
  }                                                                           \
  ITK_MACROEND_NOOP_STATEMENT

/// The same for an input image of any scalar type. Its getter gives null if it is not set.
#define proxmcImageMacro(name)                                                             \
  void Set##name(const proxmc::internal::ScalarImage<Superclass::ImageDimension>& image) { \
    this->SetScalarInput(#name, image);                                                    \
  }                                                                                        \
  [[nodiscard]] const ImageBase<Superclass::ImageDimension>* Get##name() const {           \
    return this->GetScalarInput(#name);                                                    \
  }                                                                                        \
  ITK_MACROEND_NOOP_STATEMENT

namespace proxmc::internal {

/// Runs `work`, and throws the core's errors again as ITK's.
void withItkErrors(const itk::ProcessObject& filter, const std::function<void()>& work);

/// A multi-threader that keeps the maximum that it is given. ITK's pool only ever raises it.
itk::MultiThreaderBase::Pointer makeThreadLimit();
/// The lesser of the filter's maximum number of threads and ITK's global one.
unsigned threadLimitOf(const itk::ProcessObject& filter);

/// Runs `work` on no more threads than the filter may use, with ITK's errors.
void runFilterWork(const itk::ProcessObject& filter, const std::function<void()>& work);

void requestWholeInputs(itk::ProcessObject& filter);
void updateWholeInputs(itk::ProcessObject& filter);

void printOptions(std::ostream& stream, itk::Indent indent, const itk::ProcessObject& filter, const Options& options,
                  Job job);

template <unsigned Dimension>
Grid gridOf(const itk::ImageBase<Dimension>& image) {
  static_assert(Dimension <= 3, "images have at most three dimensions");
  Grid grid;
  for (unsigned axis = 0; axis < Dimension; ++axis) {
    grid.size[axis] = image.GetLargestPossibleRegion().GetSize(axis);
    grid.spacingMm[axis] = image.GetSpacing()[axis];
    for (unsigned row = 0; row < Dimension; ++row) {
      grid.direction[axis][row] = image.GetDirection()(row, axis);
    }
  }
  return grid;
}

template <unsigned Dimension>
Placement placementOf(const itk::ImageBase<Dimension>& image) {
  itk::Point<double, Dimension> first;
  image.TransformIndexToPhysicalPoint(image.GetLargestPossibleRegion().GetIndex(), first);
  Placement placement{gridOf(image)};
  std::ranges::copy(first, placement.originMm.begin());
  return placement;
}

template <unsigned Dimension>
bool sharesGrid(const itk::ImageBase<Dimension>& a, const itk::ImageBase<Dimension>& b) {
  const double tolerance = 0.01 * b.GetSpacing().GetVnlVector().min_value();
  return a.GetLargestPossibleRegion() == b.GetLargestPossibleRegion() &&
         a.GetOrigin().EuclideanDistanceTo(b.GetOrigin()) <= tolerance &&
         (a.GetSpacing() - b.GetSpacing()).GetNorm() <= 0.01 * tolerance &&
         a.GetDirection().GetVnlMatrix().is_equal(b.GetDirection().GetVnlMatrix(), 1e-4);
}

/// Throws unless the whole image is in memory.
void requireWholeImage(bool whole);

template <class TImage>
void requireWholeImage(const TImage& image) {
  requireWholeImage(image.GetBufferedRegion() == image.GetLargestPossibleRegion() &&
                    image.GetBufferPointer() != nullptr);
}

template <class TImage>
void appendPixels(const TImage& image, Field& values) {
  static_assert(std::is_arithmetic_v<typename TImage::PixelType>, "pixels must be scalars");
  requireWholeImage(image);
  const auto* pixels = image.GetBufferPointer();
  values.insert(values.end(), pixels, pixels + image.GetBufferedRegion().GetNumberOfPixels());
}

template <class TImage>
Volume volumeOf(const TImage& image) {
  Volume volume{gridOf(image), {}};
  appendPixels(image, volume.values);
  return volume;
}

/// The image's own pixels if they are floats, and otherwise a copy.
template <class TImage>
ConstValues floatsOf(const TImage& image, Field& copy) {
  if constexpr (std::is_same_v<typename TImage::PixelType, float>) {
    requireWholeImage(image);
    return {image.GetBufferPointer(), image.GetBufferedRegion().GetNumberOfPixels()};
  } else {
    appendPixels(image, copy);
    return copy;
  }
}

/// An image of any scalar type, with the means to read its pixels later.
template <unsigned Dimension>
struct ScalarImage {
  using Reader = Volume (*)(const itk::ImageBase<Dimension>&);

  ScalarImage(std::nullptr_t) {}
  template <class Pixel>
  ScalarImage(const itk::Image<Pixel, Dimension>* typed)
      : image(typed), read([](const itk::ImageBase<Dimension>& base) {
          return volumeOf(static_cast<const itk::Image<Pixel, Dimension>&>(base));
        }) {}
  /// For what a getter gives, which has lost its pixel type.
  ScalarImage(const itk::ImageBase<Dimension>* untyped)
      : image(untyped),
        read(readAs<float, double, char, signed char, unsigned char, short, unsigned short, int, unsigned, long,
                    unsigned long, long long, unsigned long long, bool>) {}
  template <class TImage>
  ScalarImage(const itk::SmartPointer<TImage>& typed) : ScalarImage(typed.GetPointer()) {}

  const itk::ImageBase<Dimension>* image = nullptr;
  Reader read = nullptr;

private:
  template <class Pixel, class... Others>
  static Volume readAs(const itk::ImageBase<Dimension>& base) {
    if (const auto* typed = dynamic_cast<const itk::Image<Pixel, Dimension>*>(&base)) {
      return volumeOf(*typed);
    }
    if constexpr (sizeof...(Others) > 0) {
      return readAs<Others...>(base);
    }
    throw InputError("input", "an input is not an itk::Image of scalars");
  }
};

/// Fills an output's whole region, and releases the values. A grafted buffer of the right size is kept.
template <class TImage>
void fillOutput(TImage& image, Field values) {
  image.SetBufferedRegion(image.GetLargestPossibleRegion());
  image.Allocate();
  std::ranges::transform(values, image.GetBufferPointer(),
                         [](float value) { return static_cast<typename TImage::PixelType>(value); });
}

} // namespace proxmc::internal
