// Norms of an image's differences and of its wavelet coefficients.
#include <bit>
#include <numbers>
#include <utility>

#include "Checks.h"
#include "proxmc/Box.h"
#include "proxmc/Prox.h"
#include "proxmc/VariationProx.h"

namespace proxmc {

using namespace internal;

namespace {

void requireImage(const Size& size) {
  if (voxelCount(size) < 2) {
    throw InputError(
        text("an image needs at least two voxels, but has ", joined(size, " x "), "; give ones for unused axes"));
  }
}

/// The low-pass filters of Daubechies (1988).
std::vector<double> tapsOf(Wavelet wavelet) {
  constexpr double root3 = std::numbers::sqrt3;
  constexpr double scale = 4 * std::numbers::sqrt2;
  switch (wavelet) {
    case Wavelet::Haar:
      return {4 / scale, 4 / scale};
    case Wavelet::Daubechies4:
      return {(1 + root3) / scale, (3 + root3) / scale, (3 - root3) / scale, (1 - root3) / scale};
    case Wavelet::Daubechies8:
      break;
  }
  return {0.230377813309,  0.714846570553, 0.630880767930, -0.027983769417,
          -0.187034811719, 0.030841381836, 0.032883011667, -0.010597401785};
}

/// Mallat's pyramid, in place.
class WaveletTransform {
public:
  WaveletTransform(const Size& size, Wavelet wavelet, int levels)
      : m_size(size), m_taps(tapsOf(wavelet)), m_levels(levels) {}

  void forward(ConstValues image, Values coefficients) {
    requireElements(voxelCount(m_size), "the wavelet norm", image);
    std::ranges::copy(image, coefficients.begin());
    for (int pass = 0; pass < 3 * m_levels; ++pass) {
      filter(coefficients, pass, false);
    }
  }

  void inverse(Values values) {
    for (int pass = 3 * m_levels; pass-- > 0;) {
      filter(values, pass, true);
    }
  }

private:
  /// Along one axis at one level.
  void filter(Values values, int pass, bool transposed) {
    const auto axis = static_cast<std::size_t>(pass % 3);
    Box face;
    std::ranges::transform(m_size, face.size.begin(),
                           [&](std::size_t n) { return std::max<std::size_t>(n >> (pass / 3), 1); });
    const std::size_t n = std::exchange(face.size[axis], 1);
    const std::size_t stride = strides(m_size)[axis];
    forEachVoxel(n > 1 ? face : Box(), m_size, [&](std::size_t start, const Size& /*index*/) {
      m_line.assign(n, 0);
      const auto add = [&](std::size_t coefficient, std::size_t sample, double tap) {
        m_line[transposed ? sample : coefficient] += tap * values[start + (transposed ? coefficient : sample) * stride];
      };
      for (std::size_t k = 0; k < n / 2; ++k) {
        for (std::size_t t = 0; t < m_taps.size(); ++t) {
          add(k, (2 * k + t) % n, m_taps[t]);
          add(n / 2 + k, (2 * k + t) % n, (t % 2 == 0 ? 1 : -1) * m_taps[m_taps.size() - 1 - t]);
        }
      }
      for (std::size_t i = 0; i < n; ++i) {
        values[start + i * stride] = static_cast<float>(m_line[i]);
      }
    });
  }

  Size m_size;
  std::vector<double> m_taps;
  int m_levels;
  std::vector<double> m_line;
};

} // namespace

ProxTerm totalVariation(double weight, const ImageSize& size, const VariationOptions& options) {
  requireAtLeast(1e-15, "the weight of total variation", weight);
  requireAtLeast(1, "the number of iterations", options.iterations);
  requireImage(size);
  for (const double spacing : options.spacing) {
    requireAtLeast(1e-15, "a spacing", spacing);
  }
  const Stencil stencil(size, {weight / options.spacing[0], weight / options.spacing[1], weight / options.spacing[2]});
  const bool isotropic = options.isotropic;
  return {[=, work = Field(stencil.axes * stencil.voxels())](ConstValues x) mutable {
            requireElements(stencil.voxels(), "total variation", x);
            if (isotropic) {
              return inverseNorms(stencil, x, {}, 1, work);
            }
            differences(stencil, x, work);
            return l1Norm(1).value(work);
          },
          [=, prox = VariationProx(stencil, {}, options.iterations, isotropic)](ConstValues x, double lambda,
                                                                                Values result) mutable {
            requireElements(stencil.voxels(), "total variation", x);
            prox(x, lambda, result);
          }};
}

ProxTerm waveletNorm(double weight, const ImageSize& size, Wavelet wavelet, int levels) {
  requireImage(size);
  requireAtLeast(1, "the number of levels", levels);
  if (std::ranges::any_of(size, [&](std::size_t n) { return n > 1 && std::countr_zero(n) < levels; })) {
    throw InputError(text("a size of ", joined(size, " x "), " does not halve ", levels,
                          " times; use fewer levels, or pad the image"));
  }
  const ProxTerm norm = l1Norm(weight);
  WaveletTransform transform(size, wavelet, levels);
  Field coefficients(voxelCount(size));
  return {[=](ConstValues x) mutable {
            transform.forward(x, coefficients);
            return norm.value(coefficients);
          },
          [=](ConstValues x, double lambda, Values result) mutable {
            transform.forward(x, coefficients);
            norm.prox(coefficients, lambda, result);
            transform.inverse(result);
          },
          [=](ConstValues x, Values result) mutable {
            transform.forward(x, coefficients);
            norm.gradient(coefficients, result);
            transform.inverse(result);
          }};
}

} // namespace proxmc
