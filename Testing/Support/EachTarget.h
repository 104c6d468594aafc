#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace proxmc::internal::test {

/// Runs a test once for each instruction set that was compiled and that the machine has.
class EachTarget : public testing::TestWithParam<std::int64_t> {
public:
  static auto targets() { return testing::ValuesIn(hwy::SupportedAndGeneratedTargets()); }
  static std::string name(const testing::TestParamInfo<std::int64_t>& info) { return hwy::TargetName(info.param); }

protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

} // namespace proxmc::internal::test
