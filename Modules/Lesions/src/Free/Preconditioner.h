#pragma once

#include "Free/Covariance.h"
#include "proxmc/Optics.h"

namespace proxmc::internal {

/// Nearly the inverse of a covariance that is far greater at a lesion than around it, on spectra. It is the sum of two
/// filters, one for each, with the patterns allowed for by Sherman and Morrison's formula.
///
/// The last field must be one that lies at the lesion. `blur` takes an image to its scan's spectrum.
LinearOperator preconditionerOf(const Covariance& covariance, const LinearOperator& blur, const Optics& optics);

} // namespace proxmc::internal
