#include "proxmc/Likelihood.h"

namespace proxmc::internal {

namespace {

/// How many times noisier a saturated voxel is taken to be. With no data, the middle of a large such region would
/// wander.
constexpr float saturatedNoise = 50;

/// Adds each part of an image to `result`, times the slope unless that is empty.
auto addingTo(Values result, ConstValues slope) {
  return [=](std::size_t first, Values part) {
    addProductToPart(part, slope.empty() ? slope : slope.subspan(first), result.subspan(first, part.size()));
  };
}

/// ½ ‖data − gain · x̂‖²
class DiagonalLikelihood final : public Likelihood {
public:
  DiagonalLikelihood(Volume observed, const ObservationModel& scanner, Transform& transform)
      : m_transform(transform), m_data(std::move(observed.values)) {
    transform.forward(m_data, m_data);
    const Domain domain = scanner.domainOf(observed.grid);
    const Field whitening = scanner.noise.whiteningGain(domain);
    m_gain = scanner.blur->diagonalise(domain, m_data) * whitening;
    scaleBy(whitening, m_data);
  }

  double addGradient(ConstValues image, ConstValues slope, Values gradient) override {
    transformToWork(image);
    const double energy = misfitEnergy({m_gain, m_data}, m_work);
    misfitGradient({m_gain, m_data}, m_work, m_work);
    m_transform.inverse(m_work, m_work, addingTo(gradient, slope));
    return energy;
  }

  void addCurvature(ConstValues direction, ConstValues slope, Values result) override {
    transformToWork(direction);
    scaleBy(m_gain, m_work);
    scaleBy(m_gain, m_work);
    m_transform.inverse(m_work, m_work, addingTo(result, slope));
  }

  [[nodiscard]] ConstValues gain() const override { return m_gain; }
  [[nodiscard]] std::optional<DiagonalMisfit> diagonal() const override { return DiagonalMisfit{m_gain, m_data}; }

private:
  void transformToWork(ConstValues image) {
    m_work.resize(image.size());
    m_transform.forward(image, m_work);
  }

  Transform& m_transform;
  Field m_data;
  Field m_gain;
  /// Empty until it is needed, which for a chain that moves in the transform domain it is not.
  Field m_work;
};

/// ½ ‖L⁻¹y − L⁻¹Hx‖² for any blur and noise.
class SpatialLikelihood final : public Likelihood {
public:
  SpatialLikelihood(Volume observed, ObservationModel scanner) : m_work(observed.values.size()) {
    scanner.noise.sd = 1;
    const Domain domain = scanner.domainOf(observed.grid);
    const LinearOperator whitening = scanner.noise.whitening(domain);
    m_gain = scanner.blur->gain(domain) * scanner.noise.whiteningGain(domain);
    m_data = whitening(std::move(observed.values));
    m_forward = whitening * scanner.blur->on(domain);
    m_adjoint = m_forward.adjoint();
  }

  double addGradient(ConstValues image, ConstValues slope, Values gradient) override {
    m_forward.apply(image, m_work, [&](std::size_t first, Values part) {
      std::transform(part.begin(), part.end(), &m_data[first], part.begin(), std::minus());
    });
    const double energy = squaredNorm(m_work) / 2;
    m_adjoint.apply(m_work, m_work, addingTo(gradient, slope));
    return energy;
  }

  void addCurvature(ConstValues direction, ConstValues slope, Values result) override {
    m_forward.apply(direction, m_work);
    m_adjoint.apply(m_work, m_work, addingTo(result, slope));
  }

  [[nodiscard]] ConstValues gain() const override { return m_gain; }

private:
  /// L⁻¹y, L⁻¹H and its adjoint.
  Field m_data;
  LinearOperator m_forward;
  LinearOperator m_adjoint;
  Field m_gain;
  Field m_work;
};

/// The same where some voxels are only lower bounds. As data they count for little, and the blurred image pays for
/// falling short of them as it would in white noise. Censoring the correlated residual itself would not be convex.
class CensoredLikelihood final : public Likelihood {
public:
  CensoredLikelihood(Volume observed, ObservationModel scanner) : m_work(observed.values.size()) {
    NoiseModel& noise = scanner.noise;
    const Domain domain = scanner.domainOf(observed.grid);
    // That white noise is as strong as the real one at its strongest frequency.
    const float strongest = std::ranges::max(noise.gain(domain));
    noise.sd = 1;
    noise.scale.resize(m_work.size(), 1);
    for (std::size_t i = 0; i < m_work.size(); ++i) {
      if (scanner.saturated[i]) {
        m_bounds.push_back({i, 1 / (strongest * strongest * noise.scale[i] * noise.scale[i])});
        noise.scale[i] *= saturatedNoise;
      }
    }
    m_blur = scanner.blur->on(domain);
    m_blurAdjoint = m_blur.adjoint();
    m_whitening = noise.whitening(domain);
    m_whiteningAdjoint = m_whitening.adjoint();
    m_gain = scanner.blur->gain(domain) * noise.whiteningGain(domain);
    m_data = std::move(observed.values);
  }

  double addGradient(ConstValues image, ConstValues slope, Values gradient) override {
    m_blur.apply(image, m_work);
    addScaled(m_work, -1, m_data, m_work);
    return addPull(0, slope, gradient);
  }

  /// The Hessian is the stiffest, in which no bound is met.
  void addCurvature(ConstValues direction, ConstValues slope, Values result) override {
    m_blur.apply(direction, m_work);
    addPull(HUGE_VALF, slope, result);
  }

  [[nodiscard]] ConstValues gain() const override { return m_gain; }

private:
  struct Bound {
    std::size_t voxel;
    float precision;
    float residual = 0;
  };

  /// From H x − y in the working space, which counts at a bound up to `most`. Returns the energy.
  double addPull(float most, ConstValues slope, Values result) {
    for (Bound& bound : m_bounds) {
      bound.residual = std::min(m_work[bound.voxel], most);
    }
    m_whitening.apply(m_work, m_work);
    double squares = squaredNorm(m_work);
    m_whiteningAdjoint.apply(m_work, m_work);
    for (const auto& [voxel, precision, residual] : m_bounds) {
      m_work[voxel] += precision * residual;
      squares += precision * residual * residual;
    }
    m_blurAdjoint.apply(m_work, m_work, addingTo(result, slope));
    return squares / 2;
  }

  Field m_data;
  std::vector<Bound> m_bounds;
  LinearOperator m_blur;
  LinearOperator m_blurAdjoint;
  LinearOperator m_whitening;
  LinearOperator m_whiteningAdjoint;
  Field m_gain;
  Field m_work;
};

} // namespace

bool hasDiagonalLikelihood(const ObservationModel& scanner, const Size& size) {
  return scanner.noise.scale.empty() && scanner.saturated.empty() &&
         (scanner.boundary == Boundary::Periodic || scanner.blur->isEven(size));
}

std::unique_ptr<Likelihood> makeLikelihood(Volume observed, const ObservationModel& scanner, Transform& transform) {
  if (hasDiagonalLikelihood(scanner, observed.grid.size)) {
    return std::make_unique<DiagonalLikelihood>(std::move(observed), scanner, transform);
  }
  if (!scanner.saturated.empty()) {
    return std::make_unique<CensoredLikelihood>(std::move(observed), scanner);
  }
  return std::make_unique<SpatialLikelihood>(std::move(observed), scanner);
}

} // namespace proxmc::internal
