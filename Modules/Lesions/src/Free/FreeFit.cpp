#include "Free/FreeFit.h"

#include "Ball.h"
#include "Envelope.h"
#include "Free/Softness.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Morphology.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t mostCells = 500000;
/// Twice as many rounds change the median error by under a tenth of itself. The iterations are those of each solve.
constexpr int rounds = 12;
constexpr int iterations = 25;
/// Until the shape has found its place, a soft edge would explain what is still left out.
constexpr int firstSoftRound = 5;
/// In SDs of the blur: the smoothing of the shape in each round, and that of the reference's shape and level.
constexpr double shapeSmoothing = 0.6;
constexpr double referenceShapeSmoothing = 1.3;
constexpr double referenceLevelSmoothing = 1.5;
/// The logit of a smoothed edge rises by this for each SD of the smoothing.
constexpr double logitSlope = 1.6;
constexpr float leastShare = 1e-3F;
/// The least level is this share of the first outline's threshold, or the next of its median height.
constexpr double floorShare = 0.7;
constexpr double medianShare = 0.4;
/// No blur is known to better than this share of the signal. The next, times the blur's gain at the voxels' highest
/// frequency, is what the linear model loses by working on voxels.
constexpr double blurError = 0.01;
constexpr double aliasingError = 0.15;
/// Other structures are known to this share of their signal, and their voxels get so many times the noise.
constexpr double clutterError = 0.5;
constexpr double uncountedNoise = 4;
/// Limits on one step: of the log level, the displacement, the softness, and the volume and amount.
constexpr float mostLogStep = 0.7F;
constexpr float mostDisplacement = 2.5F;
constexpr double mostSoftnessStep = 0.4;
constexpr double mostGrowth = 1.3;
/// The reference makes the Jacobian inexact, and full steps would swing to and fro.
constexpr float damping = 0.85F;
constexpr double leastSoftness = -0.5;
constexpr double volumeTolerance = 0.004;
/// Apart from the sampler's chains.
constexpr std::uint32_t probeChain = 20;

double modelErrorOf(const Optics& optics) {
  return blurError +
         aliasingError * std::max({optics.gainAtNyquist(0), optics.gainAtNyquist(1), optics.gainAtNyquist(2)});
}

} // namespace

FreeFit::FreeFit(const Closeup& closeup, std::uint64_t seed, const ReportShare& reportShare)
    : m_closeup(closeup),
      m_optics(closeup.optics),
      m_grid(closeup.scene.observed.grid),

      m_seed(seed),
      m_leastLevel(static_cast<float>(
          std::max(floorShare * closeup.floor, medianShare * percentileUnder(closeup.height, closeup.lesion, 0.5)) /
          closeup.core)),
      m_imaging(closeup.scene, m_optics, closeup.zone, mostCells),
      m_voxelBlur(remainderOf(closeup.scene.scanner.blur, m_grid, {1.0 / 12, 1.0 / 12, 1.0 / 12})),
      m_smoothing(gaussianGain(fine().grid(), smoothingMm())),
      m_referenceSmoothing(gaussianGain(fine().grid(), scaled(m_optics.sdMm, referenceShapeSmoothing))),
      // The width is the root of one plus the softness.
      m_spreading(0.5 * m_optics.blur->widthResponse(m_grid)),
      m_data(m_transform(1 / closeup.core * closeup.data)),
      m_prior(m_grid, m_optics, displacementPerSd()) {
  const NoiseModel& noise = closeup.scene.scanner.noise;
  m_noiseSd = tabulate(m_data.size(), [&](std::size_t i) {
    const double own = noise.sdAt(i) * (closeup.counted[i] ? 1 : uncountedNoise);
    return std::hypot(own, clutterError * closeup.clutter[i]) / closeup.core;
  });

  start();
  for (int round = 0; round < rounds && m_shape.volume > 0; ++round) {
    reportShare(static_cast<double>(round) / rounds);
    smoothShape();
    makeReference();
    // The prior is of the whole texture, so what the fit has of it goes back into the data.
    Field data = linearise();
    data = std::move(data) + linearModel().scanOf(m_texture * m_reference.weight);
    linearModel().solve(data, m_solution, round == 0 ? 2 * iterations : iterations);
    if (round >= firstSoftRound && round % 2 == 1) {
      fitSoftness();
    } else {
      fitVariances();
    }
    step();
    m_shape.volume = linearModel().brokeDown() ? 0 : m_shape.volume;
  }
  if (found()) {
    linearise();
  }
}

Point FreeFit::smoothingMm() const {
  return perAxis([&](std::size_t axis) {
    return std::max(shapeSmoothing * m_optics.sdMm[axis], 0.8 * m_imaging.fine.grid().spacingMm[axis]);
  });
}

double FreeFit::displacementPerSd() const {
  return logitSlope * meanAlong(m_grid.size, quotient(m_optics.sdMm, smoothingMm()));
}

Field FreeFit::image() {
  Field cells(m_shape.occupancy.size());
  for (const std::size_t cell : m_shape.cells) {
    cells[cell] = m_shape.occupancy[cell] * m_level[fine().voxelOf(cell)];
  }
  fine().transform().forward(cells, cells);
  return m_transform.adjoint()(m_imaging.sampledSpectrum(cells, std::sqrt(1 + std::max(m_softness, 0.0)))) +
         m_background;
}

void FreeFit::start() {
  // A hole never closes by itself, so one that is only dim starts filled.
  const Field& height = m_closeup.height;
  const Field enclosure = enclosureBy(m_closeup.lesion, m_grid.size);
  const Mask lesion = maskWhere(enclosure.size(), [&](std::size_t i) {
    return m_closeup.lesion[i] ||
           (enclosure[i] > 0.75 && m_closeup.zone[i] && height[i] > m_leastLevel * m_closeup.core);
  });
  m_shape.occupancy.resize(fine().grid().voxels());
  for (std::size_t cell = 0; cell < m_shape.occupancy.size(); ++cell) {
    if (lesion[fine().voxelOf(cell)]) {
      m_shape.occupancy[cell] = 1;
      m_shape.cells.push_back(cell);
    }
  }
  m_shape.volume =
      std::max(static_cast<double>(m_shape.cells.size()) * fine().cellVolume(), smallestResolvedVolume(m_optics));

  // The level starts as the mean height within the outline nearby.
  const Field share = m_optics.window(m_grid.size, 0.6)(Field(lesion.begin(), lesion.end()));
  m_texture.resize(share.size());
  for (const std::size_t voxel : voxelsIn(lesion)) {
    m_texture[voxel] = std::log(std::max(height[voxel] / static_cast<float>(m_closeup.core), 0.05F));
  }
  m_texture = m_optics.window(m_grid.size, 0.6)(m_texture);
  m_level.resize(share.size());
  for (std::size_t i = 0; i < share.size(); ++i) {
    m_texture[i] /= share[i] + 0.02F;
    m_level[i] = 1.1F * std::exp(m_texture[i]);
  }
}

void FreeFit::smoothShape() {
  m_shape.level = fine().filtered(m_shape.occupancy, m_smoothing);
  m_shape.seed = highestOf(m_shape.level, m_shape.cells);
  // The logit is nearly the depth, so a displacement adds to it.
  const float farOut = std::log(leastShare / (1 - leastShare));
  for (float& share : m_shape.level) {
    share = share < leastShare ? farOut : share > 1 - leastShare ? -farOut : std::log(share / (1 - share));
  }
  m_shape.threshold = 0;
  fine().drawWithVolume(m_shape, m_shape.volume, volumeTolerance);
}

Field FreeFit::scanOf(Field cells) {
  fine().transform().forward(cells, cells);
  return m_transform(m_imaging.imageOf(cells, std::sqrt(1 + m_softness)));
}

void FreeFit::makeReference() {
  const Field smooth = gaussianFilter(m_grid, scaled(m_optics.sdMm, referenceLevelSmoothing))(m_texture);
  const Field& level = m_reference.level =
      tabulate(smooth.size(), [&](std::size_t i) { return m_level[i] * std::exp(smooth[i] - m_texture[i]); });
  Shape shape{fine().filtered(m_shape.occupancy, m_referenceSmoothing), 0.45};
  shape.seed = highestOf(shape.level, m_shape.cells);
  fine().drawWithVolume(shape, m_shape.volume, volumeTolerance);
  m_reference.inside.assign(level.size(), 0);
  for (const std::size_t cell : shape.cells) {
    m_reference.inside[fine().voxelOf(cell)] += shape.occupancy[cell] / static_cast<float>(fine().cellsInVoxel());
    shape.occupancy[cell] *= level[fine().voxelOf(cell)];
  }
  m_reference.weight = m_reference.inside * level;
  m_reference.spectrum = scanOf(std::move(shape.occupancy));
}

Field FreeFit::linearise() {
  const std::size_t n = m_data.size();
  const auto perCell = static_cast<float>(1.0 / static_cast<double>(fine().cellsInVoxel()));
  Field object(m_shape.level.size());
  Field surface(object.size());
  m_inside.assign(n, 0);
  m_shell.assign(n, 0);
  for (const std::size_t cell : m_shape.cells) {
    const std::size_t voxel = fine().voxelOf(cell);
    object[cell] = m_shape.occupancy[cell] * m_level[voxel];
    surface[cell] = m_shape.shell[cell] * m_level[voxel];
    m_inside[voxel] += perCell * m_shape.occupancy[cell];
    m_shell[voxel] += perCell * m_shape.shell[cell] * static_cast<float>(m_shape.growth);
  }
  const Field predicted = scanOf(std::move(object));
  m_softnessColumn = predicted * m_spreading;
  std::vector<Field> columns{Field(n), m_reference.spectrum, scanOf(std::move(surface))};
  columns[Offset][0] = static_cast<float>(std::sqrt(n));

  Field noiseSd = modelErrorOf(m_optics) * m_transform.adjoint()(m_reference.spectrum);
  std::transform(noiseSd.begin(), noiseSd.end(), m_noiseSd.begin(), noiseSd.begin(), [&](float error, float noise) {
    noise *= static_cast<float>(m_noiseFactor);
    return std::sqrt(error * error + noise * noise);
  });

  m_model = std::make_unique<LinearModel>(
      Covariance{m_grid, m_prior.fields(m_reference.weight, m_shell * m_level, m_reference.inside), m_voxelBlur,
                 m_closeup.scene.scanner.noise.withSd(std::move(noiseSd))},
      std::move(columns), m_optics);
  return m_data - predicted;
}

void FreeFit::fitVariances() {
  LinearModel& model = linearModel();
  model.solve(model.simulate({m_seed, probeChain, 0}).data, m_probeSolution, iterations);
  m_prior.fitVariances(model, m_solution.dual, m_probeSolution.dual);

  // The noise is fitted likewise. Whitening under the mirror is wrong in the outermost voxels.
  const Field found = model.whiteNoiseOf(m_solution.dual);
  const Field expected = model.whiteNoiseOf(m_probeSolution.dual);
  constexpr double voxelsKnown = 20;
  SumPair powers{voxelsKnown, voxelsKnown};
  for (const std::size_t i : voxelsIn(without(m_closeup.counted, facesOf(m_grid.size)))) {
    addTo(powers, {found[i] * found[i], expected[i] * expected[i]});
  }
  m_noiseFactor *= std::clamp(std::sqrt(powers[0] / powers[1]), 0.7, 2.0);
}

/// By instrumental variables, with the reference's change as the instrument.
void FreeFit::fitSoftness() {
  const Field instrument = m_reference.spectrum * m_spreading;
  linearModel().solve(instrument, m_softnessSolution, iterations);
  const double information = std::max(innerProduct(instrument, m_softnessSolution.dual), 1e-4);
  const double slope = std::max(innerProduct(m_softnessColumn, m_softnessSolution.dual), 0.2 * information);
  m_softnessInData = {m_softness + innerProduct(instrument, m_solution.dual) / slope, std::sqrt(information) / slope};

  const double median =
      softnessQuantile(softnessPosterior(m_softnessInData.mean, m_softnessInData.sd, m_optics.statedWidthSd), 0.5);
  const double limit = mostSoftnessStep * (1 + m_softness);
  const double change = std::clamp(std::max(median, leastSoftness) - m_softness, -limit, limit);
  m_softness += change;
  addScaled(m_solution.dual, static_cast<float>(-change), m_softnessSolution.dual, m_solution.dual);
  for (std::size_t column = 0; column < m_solution.coefficients.size(); ++column) {
    m_solution.coefficients[column] -= change * m_softnessSolution.coefficients[column];
  }
}

void FreeFit::step() {
  const std::vector<double>& coefficients = m_solution.coefficients;
  m_background = linearModel().estimate(FreePrior::Background, m_solution.dual);
  const Field texture = linearModel().estimate(FreePrior::LogLevel, m_solution.dual);
  Field displacement = linearModel().estimate(FreePrior::Displacement, m_solution.dual);
  const auto shift = static_cast<float>(coefficients[Growth] / m_shape.growth);
  const double before = fine().voxelVolume() * innerProduct(m_level, m_inside);
  double growth = 0;
  m_amount = before;
  for (std::size_t i = 0; i < texture.size(); ++i) {
    const float added = m_shell[i] * (displacement[i] + shift);
    // A level that is at its floor goes no lower.
    const float fall = std::clamp(std::log(m_leastLevel / m_level[i]), -mostLogStep, 0.0F);
    const float change = texture[i] - m_texture[i];
    growth += fine().voxelVolume() * added;
    m_amount += fine().voxelVolume() *
                (m_level[i] * added +
                 m_reference.weight[i] *
                     std::clamp(change + static_cast<float>(coefficients[MeanLogLevel]), fall, mostLogStep));
    m_background[i] += static_cast<float>(coefficients[Offset]);
    m_texture[i] +=
        damping * std::clamp(change * std::min(m_reference.level[i] / m_level[i], 1.0F), -mostLogStep, mostLogStep);
    displacement[i] = std::clamp(displacement[i] + shift, -mostDisplacement, mostDisplacement);
  }
  // The size and the amount are nearly linear in the data, however small the lesion.
  const double power = 2.0 / m_optics.dimension;
  const double factor = 1 + power * growth / m_shape.volume;
  m_size = std::pow(m_shape.volume, power) * factor;
  if (!std::isfinite(m_size + m_amount)) {
    m_shape.volume = 0;
    return;
  }
  m_transform.apply(displacement, displacement);
  addScaled(m_shape.level, 1, fine().interpolated(displacement), m_shape.level);
  const double volume =
      m_shape.volume * std::clamp(std::pow(std::max(factor, 0.0), damping / power), 1 / mostGrowth, mostGrowth);
  fine().drawWithVolume(m_shape, std::max(volume, smallestResolvedVolume(m_optics)), volumeTolerance);
  setLevel(std::clamp(m_amount, before / mostGrowth, before * mostGrowth));
}

void FreeFit::setLevel(double amount) {
  std::ranges::transform(m_texture, m_level.begin(), [](float own) { return std::exp(own); });
  const double sum =
      sumOf(m_shape.cells, [&](std::size_t cell) { return m_shape.occupancy[cell] * m_level[fine().voxelOf(cell)]; });
  const auto scale = static_cast<float>(amount / (sum * fine().cellVolume()));
  for (std::size_t i = 0; i < m_level.size(); ++i) {
    m_level[i] = std::max(scale * m_level[i], m_leastLevel);
    m_texture[i] = std::log(m_level[i] / scale);
  }
}

} // namespace proxmc::internal
