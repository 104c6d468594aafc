#include "proxmc/ObservationModel.h"

#include "proxmc/Optics.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

Field ObservationModel::whitenedResidual(const Volume& scan, Field truth) const {
  return noise.whitening(domainOf(scan.grid))(scan.values - blurOn(scan.grid)(std::move(truth)));
}

ObservationModel::Simulate ObservationModel::simulator(const Grid& grid, const LinearOperator& after) const {
  const Domain domain = domainOf(grid);
  const double widthSd = Optics(grid, *this).widthSd;
  return [=, stated = blur, root = after * noise.root(domain)](Field truth, const Draw& draw, double widthError) {
    Field white(truth.size());
    fillNormal(draw, white);
    const LinearOperator blurred = after * adjusted(stated, std::exp(widthError * widthSd))->on(domain);
    return blurred(std::move(truth)) + root(std::move(white));
  };
}

ObservationModel ObservationModel::within(const Box& box, const Size& whole) const {
  return {blur,
          Boundary::Mirror,
          {noise.sd, noise.lag1, noise.floor, cut(noise.scale, whole, box), noise.law, noise.shape},
          fwhmSdMm,
          modality};
}

} // namespace proxmc::internal
