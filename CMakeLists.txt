cmake_minimum_required(VERSION 3.22)

# C is enabled because ITK's HDF5 lookup fails without it.
project(ProximalMCMC VERSION 0.1.0 DESCRIPTION "Bayesian deconvolution of medical images" LANGUAGES C CXX)

option(BUILD_TESTING "Build the tests" ON)
option(BUILD_EXAMPLES "Build the examples" ON)
option(PROXMC_WITH_ITK "Build the filters, the readers and the program as well as the ITK-free core" ON)
option(PROXMC_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(PROXMC_FUZZ "Build the libFuzzer target, with Clang" OFF)
option(PROXMC_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)
set(PROXMC_TEST_DATA "" CACHE PATH "Folder of real scans; the tests that need it skip without it")

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/CMake")
include(GNUInstallDirs)
include(CompilerSettings)
include(Dependencies)
include(AddModule)

add_subdirectory(Modules)
if(PROXMC_WITH_ITK)
  add_subdirectory(Filters)
  add_subdirectory(Modules/IO)
  add_subdirectory(Applications)
endif()
include(Package)

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(Testing)
endif()
if(BUILD_EXAMPLES AND PROXMC_WITH_ITK)
  add_subdirectory(Examples)
endif()

