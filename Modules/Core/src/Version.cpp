#include "proxmc/Version.h"

namespace proxmc {

const char* version() {
  return PROXMC_VERSION;
}

} // namespace proxmc
