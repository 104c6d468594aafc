#include "proxmc/ObservationModel.h"

#include "proxmc/Optics.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

Field ObservationModel::whitenedResidual(const Volume& scan, Field truth) const {
  return noise.whitening(domainOf(scan.grid))(scan.values - blurOn(scan.grid)(std::move(truth)));
}

Field ObservationModel::simulate(Volume truth, const Draw& draw, double widthError) const {
  const Domain domain = domainOf(truth.grid);
  const double widening = std::exp(widthError * Optics(truth.grid, *this).widthSd);
  return adjusted(blur, widening)->on(domain)(std::move(truth.values)) + noise.draw(domain, draw);
}

ObservationModel ObservationModel::within(const Box& box, const Size& whole) const {
  return {blur,
          Boundary::Mirror,
          {noise.sd, noise.lag1, noise.floor, cut(noise.scale, whole, box), noise.law, noise.shape},
          fwhmSdMm,
          modality};
}

} // namespace proxmc::internal
