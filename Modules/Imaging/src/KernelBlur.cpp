#include "Kernel.h"
#include "proxmc/Blur.h"

namespace proxmc::internal {

namespace {

/// By Blur::fwhmMm's rule. A kernel whose gain never falls so far is judged at the grid's highest frequency.
Point fwhmOf(const Kernel& kernel, const Point& spacingMm) {
  constexpr std::size_t frequencies = 128;
  Point fwhm{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    Grid line{{1, 1, 1}, spacingMm};
    line.size[axis] = frequencies;
    const auto transfer = kernel.transfer(line);
    const auto low =
        std::find_if(transfer.begin(), transfer.end() - 1, [](const auto& h) { return std::abs(h) < 1.0 / 3; });
    fwhm[axis] = fwhmPerSd * std::sqrt(-2 * std::log(std::clamp(std::abs(*low), 0.1, 1.0))) /
                 frequenciesOf(line, axis)[static_cast<std::size_t>(low - transfer.begin())];
  }
  return fwhm;
}

class KernelBlur final : public Blur {
public:
  KernelBlur(Kernel kernel, const Point& spacingMm)
      : m_kernel(std::move(kernel)), m_standIn(gaussianBlur(fwhmOf(m_kernel, spacingMm))) {}

  [[nodiscard]] double gainAt(const Point& frequency) const override { return m_standIn->gainAt(frequency); }
  [[nodiscard]] Point fwhmMm() const override { return m_standIn->fwhmMm(); }
  [[nodiscard]] bool isEven(const Size& size) const override { return m_kernel.isEven(size); }

  [[nodiscard]] Size reachVoxels(const Grid& /*grid*/) const override {
    return {m_kernel.size()[0] / 2, m_kernel.size()[1] / 2, m_kernel.size()[2] / 2};
  }

  [[nodiscard]] LinearOperator on(const Domain& domain) const override {
    return isEven(domain.grid.size) ? Blur::on(domain) : convolution(m_kernel, domain);
  }

  [[nodiscard]] Field gain(const Domain& domain) const override {
    if (isEven(domain.grid.size)) {
      return mapped(m_kernel.transfer(domain), [](const auto& h) { return flushedGain(h.real()); });
    }
    Field gain(domain.grid.voxels());
    // Reversing all three axes only conjugates the transfer function, so two of them are enough.
    for (const Flips& axes : {Flips{false, false}, Flips{true, false}, Flips{false, true}, Flips{true, true}}) {
      Kernel mirrored = m_kernel;
      mirrored.reverse(axes);
      const auto transfer = mirrored.transfer(domain);
      for (std::size_t k = 0; k < gain.size(); ++k) {
        gain[k] += static_cast<float>(std::norm(transfer[k]) / 4 + 1e-24);
      }
    }
    std::ranges::transform(gain, gain.begin(), [](float power) { return std::sqrt(power); });
    return gain;
  }

  /// The gain is |h|, and h's phase is undone in each pair of opposite coefficients.
  [[nodiscard]] Field diagonalise(const Domain& domain, Values data) const override {
    const Size& size = domain.grid.size;
    if (isEven(size)) {
      return gain(domain);
    }
    const auto transfer = m_kernel.transfer(domain);
    Field gain(transfer.size());
    for (std::size_t k = 0; k < gain.size(); ++k) {
      const Size index = indexOf(k, size);
      const std::size_t opposite =
          voxelOf(perAxis<Size>([&](std::size_t axis) { return (size[axis] - index[axis]) % size[axis]; }), size);
      if (k <= opposite) {
        gain[k] = gain[opposite] = flushedGain(std::abs(transfer[k]));
        if (gain[k] != 0) {
          const auto turned =
              std::complex<double>(data[k], data[opposite]) * std::conj(transfer[k]) / std::abs(transfer[k]);
          data[opposite] = static_cast<float>(turned.imag());
          data[k] = static_cast<float>(turned.real());
        }
      }
    }
    return gain;
  }

private:
  Kernel m_kernel;
  BlurPointer m_standIn;
};

} // namespace

BlurPointer kernelBlur(const Volume& kernel, const Point& spacingMm, const Flips& reversed) {
  Kernel own(kernel.grid.size, kernel.values);
  own.reverse(reversed);
  return std::make_shared<KernelBlur>(std::move(own), spacingMm);
}

} // namespace proxmc::internal
