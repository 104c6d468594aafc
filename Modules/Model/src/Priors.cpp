#include "proxmc/Priors.h"

#include <PriorList.h>

#include "proxmc/Field.h"
#include "proxmc/Require.h"

namespace proxmc::internal {

namespace {

const std::vector<Prior>& priors() {
  static const std::vector<Prior> all{PROXMC_PRIORS};
  return all;
}

} // namespace

std::vector<std::string_view> priorNames() {
  return mapped<std::vector<std::string_view>>(priors(), [](const Prior& prior) { return prior.name; });
}

const Prior& priorNamed(std::string_view name) {
  return priors()[indexOfName("prior", priorNames(), name)];
}

} // namespace proxmc::internal
