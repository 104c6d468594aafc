#include "proxmc/KineticSweep.h"

#include "ImageSweep.h"
#include "ModeSweep.h"

namespace proxmc::internal {

namespace {

/// Shorter rows would be mostly padding.
constexpr std::size_t leastRowLength = 12;
/// So would the bundles of fewer rows.
constexpr std::size_t leastRows = 16;

Size longAxes(const Transform& transform) {
  return Stencil(transform.size(), {}).size;
}

} // namespace

struct KineticSweep::Parts {
  explicit Parts(const Transform& transform)
      : half(longAxes(transform)), modes(half, transform.boundary()), image(half, transform.boundary()) {}

  SweepSums sweepImage(double misfit, const SmoothedVariation& prior, const ImageWatcher* watcher) {
    const SumPair sums = image.sweep(prior, watcher);
    return {misfit, sums[0], sums[1]};
  }

  HalfSpectrum half;
  ModeSweep modes;
  ImageSweep image;
};

bool KineticSweep::suits(const Transform& transform) {
  const Size size = longAxes(transform);
  return transform.isSeparable() && size[0] >= leastRowLength && size[1] * size[2] >= leastRows;
}

KineticSweep::KineticSweep(const Transform& transform, const DiagonalMisfit& misfit, ConstValues position,
                           ConstValues momentum)
    : m_parts(std::make_unique<Parts>(transform)) {
  m_parts->modes.set(Position, position);
  m_parts->modes.set(Momentum, momentum);
  m_parts->modes.set(Gain, misfit.gain);
  m_parts->modes.set(Data, misfit.data);
}

KineticSweep::KineticSweep(KineticSweep&& other) noexcept = default;
KineticSweep::~KineticSweep() = default;

void KineticSweep::setMass(const std::array<Field, 3>& axisTerms) {
  std::array<ConstValues, 3> terms{axisTerms[0], axisTerms[1], axisTerms[2]};
  // An axis of length one goes last, as in the half spectrum.
  for (const std::size_t axis : {1, 0}) {
    if (terms[axis].size() == 1) {
      std::rotate(terms.begin() + axis, terms.begin() + axis + 1, terms.end());
    }
  }
  m_parts->modes.setMass(terms);
}

SweepSums KineticSweep::evaluate(const SmoothedVariation& prior) {
  return m_parts->sweepImage(m_parts->modes.read(), prior, nullptr);
}

SweepSums KineticSweep::step(const SmoothedVariation& prior, float step, float persistence, const Draw& draw,
                             const ImageWatcher* watcher) {
  return m_parts->sweepImage(m_parts->modes.diffuse(step, persistence, draw), prior, watcher);
}

SumPair KineticSweep::virialSums() {
  return m_parts->modes.virial();
}

void KineticSweep::copyPosition(Values result) const {
  m_parts->modes.get(Position, result);
}

void KineticSweep::archive(Archive& archive) {
  Values state = m_parts->modes.state();
  archive(state);
}

} // namespace proxmc::internal
