#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace proxmc::internal::test {

/// Has every kernel use one instruction set for as long as it lives.
struct ChosenTarget {
  explicit ChosenTarget(std::int64_t target) { hwy::SetSupportedTargetsForTest(target); }
  ChosenTarget(const ChosenTarget&) = delete;
  ChosenTarget& operator=(const ChosenTarget&) = delete;
  ~ChosenTarget() { hwy::SetSupportedTargetsForTest(0); }
};

/// Runs a test once for each instruction set that was compiled and that the machine has.
class EachTarget : public testing::TestWithParam<std::int64_t> {
public:
  static auto targets() { return testing::ValuesIn(hwy::SupportedAndGeneratedTargets()); }
  static std::string name(const testing::TestParamInfo<std::int64_t>& info) { return hwy::TargetName(info.param); }

private:
  ChosenTarget m_target{GetParam()};
};

} // namespace proxmc::internal::test
