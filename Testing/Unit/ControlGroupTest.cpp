#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <map>

#include "proxmc/ControlGroup.h"
#include "proxmc/Text.h"

namespace proxmc::internal::test {

namespace {

/// `files` lie under sys/fs/cgroup.
ControlGroupLimits limitsOf(const std::string& groups, std::map<std::string, std::string> files) {
  const std::filesystem::path root = std::filesystem::temp_directory_path() / text("proxmc-groups-", getpid());
  files["../../../proc/self/cgroup"] = groups;
  for (const auto& [name, content] : files) {
    const std::filesystem::path path = (root / "sys/fs/cgroup" / name).lexically_normal();
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path) << content << '\n';
  }
  const ControlGroupLimits limits = controlGroupLimits(root);
  std::filesystem::remove_all(root);
  return limits;
}

} // namespace

TEST(ControlGroup, TheTightestLimitOfVersion2HoldsWhereThePathHasColons) {
  const std::string own = "pods/pod1.slice:cri-containerd:7f3";
  const ControlGroupLimits limits = limitsOf("0::/" + own, {{"pods/memory.max", "9000"},
                                                            {"pods/cpu.max", "250000 100000"},
                                                            {own + "/memory.max", "max"},
                                                            {own + "/memory.high", "5000"},
                                                            {own + "/memory.stat", "file 3000\nanon 1000"},
                                                            {own + "/cpu.max", "max 100000"}});
  EXPECT_EQ(limits.bytes, 4000);
  EXPECT_EQ(limits.cores, 2.5);
}

TEST(ControlGroup, Version1HasAHierarchyForEachListOfControllers) {
  const ControlGroupLimits limits = limitsOf("5:cpuset:/x\n4:cpu,cpuacct:/a:b\n3:memory:/a:b\n0::/",
                                             {{"memory/a:b/memory.limit_in_bytes", "7000"},
                                              {"cpu,cpuacct/cpu.cfs_quota_us", "-1"},
                                              {"cpu,cpuacct/cpu.cfs_period_us", "100000"},
                                              {"cpu,cpuacct/a:b/cpu.cfs_quota_us", "25000"},
                                              {"cpu,cpuacct/a:b/cpu.cfs_period_us", "50000"}});
  EXPECT_EQ(limits.bytes, 7000);
  EXPECT_EQ(limits.cores, 0.5);
}

TEST(ControlGroup, AContainerMaySeeItsOwnGroupAsTheRoot) {
  EXPECT_EQ(limitsOf("0::/docker/7f3", {{"cpu.max", "200000 100000"}}).cores, 2);
  EXPECT_EQ(limitsOf("0::/", {{"cpu.max", "max 100000"}}).cores, INFINITY);
  EXPECT_EQ(limitsOf("", {}).bytes, INFINITY);
}

} // namespace proxmc::internal::test
