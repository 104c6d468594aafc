#include "proxmc/Arguments.h"
#include "proxmc/Error.h"
#include "proxmc/Lesions.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

LesionOptions parseLesionOptions(const Arguments& arguments) {
  return {arguments.lengthMm("fwhm-sd").value_or(0), arguments.lengthMm("margin")};
}

void validate(const LesionOptions& options) {
  if (!(std::isfinite(options.fwhmSdMm) && options.fwhmSdMm >= 0)) {
    throw InputError("fwhm-sd", text("it must be zero or a positive number of mm, but is ", options.fwhmSdMm));
  }
  if (options.marginMm && !(std::isfinite(*options.marginMm) && *options.marginMm >= 0)) {
    throw InputError("margin", text("it must be zero or a positive number of mm, but is ", *options.marginMm));
  }
}

} // namespace proxmc::internal
