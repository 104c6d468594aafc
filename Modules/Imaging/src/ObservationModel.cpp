#include "proxmc/ObservationModel.h"

#include "proxmc/Optics.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

Field ObservationModel::whitenedResidual(const Volume& scan, Field truth) const {
  Field residual = blurOn(scan.grid)(std::move(truth));
  addScaled(scan.values, -1, residual, residual);
  return whiteningOn(scan.grid)(std::move(residual));
}

Field ObservationModel::simulate(Volume truth, const Draw& draw, double widthError) const {
  const Domain domain = domainOf(truth.grid);
  const double widening = std::exp(widthError * Optics(truth.grid, *this).widthSd);
  Field scan = adjusted(blur, widening)->on(domain)(std::move(truth.values));
  addScaled(scan, 1, noise.draw(domain, draw), scan);
  return scan;
}

ObservationModel ObservationModel::within(const Box& box, const Size& whole) const {
  return {blur,
          Boundary::Mirror,
          {noise.sd, noise.lag1, noise.floor, cut(noise.scale, whole, box), noise.law, noise.shape},
          fwhmSdMm,
          modality};
}

} // namespace proxmc::internal
