#include "proxmc/Priors.h"

#include <PriorList.h>

#include "proxmc/Require.h"

namespace proxmc::internal {

namespace {

const std::vector<Prior>& priors() {
  static const std::vector<Prior> all{PROXMC_PRIORS};
  return all;
}

} // namespace

std::vector<std::string_view> priorNames() {
  std::vector<std::string_view> names;
  for (const Prior& prior : priors()) {
    names.push_back(prior.name);
  }
  return names;
}

const Prior& priorNamed(std::string_view name) {
  return priors()[indexOfName("prior", priorNames(), name)];
}

} // namespace proxmc::internal
