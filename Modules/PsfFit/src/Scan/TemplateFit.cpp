#include "TemplateFit.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include "NoiseWidth.h"
#include "proxmc/Blur.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Missing.h"
#include "proxmc/Morphology.h"
#include "proxmc/Spectra.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The side of a block in FWHMs.
constexpr double blockWidths = 4;
/// A block counts if the templates explain this fraction of its variance, and so many must.
constexpr double leastExplained = 0.8;
constexpr std::size_t leastBlocks = 10;
/// None may reach under this fraction of the tissue's level, since an edge against air is sharper than the blur.
constexpr double air = 0.03;
constexpr int rounds = 3;
/// The most that a round changes the logarithm of a width, or a third of the overshoot.
constexpr double longestStep = 0.3;

/// The two widths, the overshoot, and a shift along each axis.
constexpr Index shapes = 3;
constexpr Index unknowns = 6;
using Unknowns = Eigen::Matrix<double, unknowns, 1>;
using Square = Eigen::Matrix<double, unknowns, unknowns>;

BlurChange changeOf(const Eigen::Vector3d& step, std::size_t axial) {
  BlurChange change{step[0], step[0], step[0], step[2]};
  change[axial] = step[1];
  return change;
}

/// What one block adds to the normal equations, once its own weights of the templates are solved for.
struct BlockTerms {
  Square matrix;
  Unknowns right;
};

class Linearisation {
public:
  Linearisation(const Sample& sample, const Templates& templates, const BlurShape& shape)
      : m_sample(sample), m_grid(sample.image.grid), m_count(std::ssize(templates.images)) {
    constexpr double nudge = 0.01;
    const auto gainOf = [&](const BlurShape& own) {
      return remainderOf(shapedBlur(own), m_grid, templates.spread)->gain(m_grid);
    };
    const LinearOperator transform = transformOf(m_grid);
    const auto spectra = mapped<std::vector<Field>>(templates.images, [&](const Field& own) { return transform(own); });
    const Field gain = gainOf(shape);
    for (Index n = -1; n < shapes; ++n) {
      const Field own =
          n < 0 ? gain
                : 1 / nudge * (gainOf(changed(shape, changeOf(nudge * Eigen::Vector3d::Unit(n), sample.axial))) - gain);
      for (const Field& spectrum : spectra) {
        m_images.push_back(transform.adjoint()(Field(spectrum) * own));
      }
    }
  }

  [[nodiscard]] std::optional<BlockTerms> termsOf(const std::vector<std::size_t>& voxels) const {
    const Index rows = std::ssize(voxels);
    const auto at = [&](Index row) { return voxels[static_cast<std::size_t>(row)]; };
    MatrixXd basis = MatrixXd::NullaryExpr(rows, m_count, [&](Index row, Index n) { return image(n)[at(row)]; });
    VectorXd data = VectorXd::NullaryExpr(rows, [&](Index row) { return m_sample.image.values[at(row)]; });
    basis.rowwise() -= basis.colwise().mean();
    data.array() -= data.mean();
    MatrixXd normal = basis.transpose() * basis;
    // The templates are of order one. This keeps a block from blowing up what leaks into it from an edge nearby.
    normal.diagonal().array() += 1e-6 * static_cast<double>(rows);
    const auto factors = normal.ldlt();
    const VectorXd weights = factors.solve(basis.transpose() * data);
    const VectorXd residual = data - basis * weights;
    if (!(residual.squaredNorm() < (1 - leastExplained) * data.squaredNorm())) {
      return std::nullopt;
    }
    MatrixXd slopes = MatrixXd::NullaryExpr(rows, unknowns, [&](Index row, Index unknown) {
      double sum = 0;
      for (Index n = 0; n < m_count; ++n) {
        sum += weights[n] * (unknown < shapes ? image((unknown + 1) * m_count + n)[at(row)]
                                              : slopeAt(image(n), at(row), static_cast<std::size_t>(unknown - shapes)));
      }
      return sum;
    });
    slopes.rowwise() -= slopes.colwise().mean();
    slopes -= basis * factors.solve(basis.transpose() * slopes);
    // No block is trusted to better than a hundredth of its variance.
    const double variance = residual.squaredNorm() + 0.01 * data.squaredNorm();
    return BlockTerms{slopes.transpose() * slopes / variance, slopes.transpose() * residual / variance};
  }

private:
  [[nodiscard]] const Field& image(Index n) const { return m_images[static_cast<std::size_t>(n)]; }

  /// For each mm. The voxel lies on no face.
  [[nodiscard]] double slopeAt(const Field& values, std::size_t voxel, std::size_t axis) const {
    const std::size_t stride = strides(m_grid.size)[axis];
    return (values[voxel + stride] - values[voxel - stride]) / (2 * m_grid.spacingMm[axis]);
  }

  const Sample& m_sample;
  Grid m_grid;
  Index m_count;
  /// The blurred templates, and then their derivatives by each of the blur's parameters.
  std::vector<Field> m_images;
};

/// The voxels of each block in which all have data.
std::vector<std::vector<std::size_t>> blocksOf(const Grid& grid, const Mask& unknown, const Point& fwhmMm) {
  const auto side = perAxis<Size>(
      [&](std::size_t axis) { return std::max(std::round(blockWidths * fwhmMm[axis] / grid.spacingMm[axis]), 4.0); });
  const auto counts =
      perAxis<Size>([&](std::size_t axis) { return (std::max<std::size_t>(grid.size[axis], 2) - 2) / side[axis]; });
  std::vector<std::vector<std::size_t>> blocks;
  forEachVoxel(counts, [&](std::size_t /*block*/, const Size& place) {
    const Box box{perAxis<Size>([&](std::size_t axis) { return 1 + place[axis] * side[axis]; }), side};
    std::vector<std::size_t> voxels;
    forEachVoxel(box, grid.size, [&](std::size_t voxel, const Size& /*index*/) {
      voxels.insert(voxels.end(), unknown[voxel] ? 0 : 1, voxel);
    });
    if (voxels.size() == box.voxels()) {
      blocks.push_back(std::move(voxels));
    }
  });
  return blocks;
}

} // namespace

std::optional<TemplateFit> fitTemplates(const Sample& sample, Templates templates, BlurShape start) {
  const Grid& grid = sample.image.grid;
  const Field smooth = gaussianFilter(grid, scaled(start.fwhmMm, 1 / fwhmPerSd))(sample.image.values);
  const double least = air * Uptake(smooth).level;
  Mask unknown = either(sample.missing, mapped<Mask>(smooth, [&](float own) { return own < least; }));
  for (Field& image : templates.images) {
    for (std::size_t voxel = 0; voxel < image.size(); ++voxel) {
      unknown[voxel] = unknown[voxel] || std::isnan(image[voxel]);
      image[voxel] = std::isnan(image[voxel]) ? 0 : image[voxel];
    }
  }
  const std::vector<std::vector<std::size_t>> blocks = blocksOf(grid, unknown, start.fwhmMm);
  Unknowns step;
  Square covariance;
  for (int round = 0; round < rounds; ++round) {
    const Linearisation linear(sample, templates, start);
    std::vector<BlockTerms> terms;
    // The identity is a vague prior.
    BlockTerms all{0.01 * Square::Identity(), Unknowns::Zero()};
    for (const std::vector<std::size_t>& voxels : blocks) {
      if (const std::optional<BlockTerms> own = linear.termsOf(voxels)) {
        terms.push_back(*own);
        all.matrix += own->matrix;
        all.right += own->right;
      }
    }
    if (terms.size() < leastBlocks) {
      return std::nullopt;
    }
    const Square inverse = all.matrix.inverse();
    step = inverse * all.right;
    covariance.setZero();
    for (const BlockTerms& own : terms) {
      const Unknowns pull = inverse * (own.right - own.matrix * step);
      covariance += pull * pull.transpose();
    }
    const double length = std::max({std::abs(step[0]), std::abs(step[1]), std::abs(step[2]) / 3});
    start = changed(start, changeOf(step.head<shapes>() / std::max(length / longestStep, 1.0), sample.axial));
  }
  // A shift of d widens the fit as a variance of d² does, since only its first order was fitted.
  const Point logarithms = perAxis([&](std::size_t axis) {
    const double square = std::pow(start.fwhmMm[axis], 2);
    return std::log(std::max(square - std::pow(fwhmPerSd * step[shapes + static_cast<Index>(axis)], 2), square / 2)) /
           2;
  });
  const double along = logarithms[sample.axial];
  const Point sds = perAxis([&](std::size_t n) { return std::sqrt(covariance.diagonal()[static_cast<Index>(n)]); });
  return TemplateFit{{(logarithms[0] + logarithms[1] + logarithms[2] - along) / 2, along, start.overshoot}, sds};
}

Templates templatesOfGuide(Field guide) {
  std::vector<double> known;
  std::ranges::copy_if(guide, std::back_inserter(known), [](float own) { return !std::isnan(own); });
  const double low = known.empty() ? 0 : percentile(known, 0.01);
  const double high = known.empty() ? 0 : percentile(known, 0.99);
  if (!(high > low)) {
    return {};
  }
  for (float& value : guide) {
    value = std::clamp(static_cast<float>(2 * (value - low) / (high - low) - 1), -1.0F, 1.0F);
  }
  // It was averaged over each voxel.
  Templates templates{{guide}, {1.0 / 12, 1.0 / 12, 1.0 / 12}};
  for (int power = 2; power <= 4; ++power) {
    templates.images.push_back(Field(templates.images.back()) * guide);
  }
  return templates;
}

} // namespace proxmc::internal
