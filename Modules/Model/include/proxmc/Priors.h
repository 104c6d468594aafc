#pragma once

#include <memory>
#include <string_view>
#include <vector>

namespace proxmc::internal {

class Penalty;
struct PenaltyDomain;

using Penalties = std::vector<std::unique_ptr<Penalty>>;

/// What `--prior` names.
struct Prior {
  std::string_view name;
  /// Adds its penalties, which share one weight.
  void (*addPenalties)(const PenaltyDomain& domain, Penalties& penalties);
  /// Whether its weight is fitted place by place. That needs a first penalty whose φ is the norm at each voxel.
  bool adaptsLocally = false;
  /// Whether it takes a guide, which needs the same.
  bool takesGuide = adaptsLocally;
};

/// Throws InputError, with the choices.
const Prior& priorNamed(std::string_view name);
std::vector<std::string_view> priorNames();

} // namespace proxmc::internal
