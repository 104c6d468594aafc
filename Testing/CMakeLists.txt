find_package(GTest REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/threefry.h)
include(GoogleTest)

# proxmc_add_tests(<program> <label> SOURCES <files> LINKS <targets>)
function(proxmc_add_tests name label)
  cmake_parse_arguments(PARSE_ARGV 2 TEST "" "" "SOURCES;LINKS")
  add_executable(${name} ${TEST_SOURCES})
  target_include_directories(${name} PRIVATE Support)
  target_link_libraries(${name} PRIVATE ${TEST_LINKS} GTest::gtest_main)
  # Tests spend their time in the library, and compile twice as fast without the optimiser's best.
  target_compile_options(${name} PRIVATE -O1)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES LABELS ${label})
endfunction()

proxmc_add_tests(proxmcUnitTests unit
  SOURCES Unit/ComparisonTest.cpp Unit/ControlGroupTest.cpp Unit/CoreTest.cpp Unit/FreeEdgeTest.cpp Unit/KernelTest.cpp
          Unit/LesionTest.cpp Unit/ModelTest.cpp Unit/NoiseTest.cpp Unit/OutlineTest.cpp Unit/ThresholdTest.cpp
          Unit/LowRankTest.cpp Unit/PenaltyTest.cpp Unit/ProxTest.cpp Unit/RandomTest.cpp Unit/RunTest.cpp
          Unit/StatisticsTest.cpp Unit/SweepTest.cpp Unit/TableTest.cpp Unit/TilingTest.cpp Unit/TransformTest.cpp
          Unit/BlurTest.cpp Unit/GeometryTest.cpp Unit/ImagingTest.cpp Unit/OperatorTest.cpp Unit/RegionsTest.cpp
  LINKS ProximalMCMC::Storage Eigen3::Eigen hwy::hwy)
target_include_directories(proxmcUnitTests PRIVATE ${PROJECT_SOURCE_DIR}/Modules/Lesions/src
                                                   ${PROJECT_SOURCE_DIR}/Modules/Regions/src)
if(PROXMC_SANITIZE)
  set_source_files_properties(Unit/RunTest.cpp PROPERTIES COMPILE_DEFINITIONS PROXMC_SANITIZE)
endif()
if(RANDOM123_INCLUDE_DIR)
  target_include_directories(proxmcUnitTests SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
endif()
proxmc_add_tests(proxmcStatisticalTests statistical
  SOURCES Statistical/MarkovChainTest.cpp Statistical/QuadratureTest.cpp Statistical/TermsTest.cpp
          Statistical/WeightTest.cpp Statistical/CalibratorTest.cpp Statistical/DenseTest.cpp Statistical/NewBlurTest.cpp
  LINKS ProximalMCMC::Lesions ProximalMCMC::Regions Eigen3::Eigen)
target_include_directories(proxmcStatisticalTests PRIVATE ${PROJECT_SOURCE_DIR}/Modules/Inference/src)
if(NOT PROXMC_SANITIZE)
  # It replaces operator new, as the sanitizers do.
  proxmc_add_tests(proxmcAllocationTests unit SOURCES Unit/AllocationTest.cpp LINKS ProximalMCMC::Inference)
endif()

# They need no build, and only Python's own library.
find_program(PROXMC_PLAIN_PYTHON python3 HINTS /usr/bin)
foreach(name IN ITEMS test_headers test_layers test_tidy)
  if(PROXMC_PLAIN_PYTHON)
    add_test(NAME Structure.${name} COMMAND ${PROXMC_PLAIN_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/Structure/${name}.py)
  else()
    add_test(NAME Structure.${name} COMMAND ${CMAKE_COMMAND} -E echo "Skipped: there is no python3")
  endif()
  set_tests_properties(Structure.${name} PROPERTIES LABELS structure SKIP_REGULAR_EXPRESSION "Skipped: ")
endforeach()

if(NOT PROXMC_WITH_ITK)
  return()
endif()

proxmc_add_tests(proxmcPipelineTests pipeline
  SOURCES Pipeline/CredibilityRegionTest.cpp Pipeline/IsolatedTest.cpp Pipeline/LesionFilterTest.cpp
          Pipeline/OutlinesTest.cpp Pipeline/ReadImageTest.cpp Pipeline/RegionFilterTest.cpp Pipeline/SamplerFilterTest.cpp
          Pipeline/CalibrationFilterTest.cpp
  LINKS ProximalMCMC::IO ${ITK_LIBRARIES})
target_include_directories(proxmcPipelineTests PRIVATE ${PROJECT_SOURCE_DIR}/Modules/IO/src)

if(PROXMC_FUZZ)
  add_executable(proxmcFuzzReaders Fuzz/FuzzReaders.cpp)
  target_link_libraries(proxmcFuzzReaders PRIVATE ProximalMCMC::IO ZLIB::ZLIB)
  target_compile_options(proxmcFuzzReaders PRIVATE -fsanitize=fuzzer)
  target_link_options(proxmcFuzzReaders PRIVATE -fsanitize=fuzzer)
  target_compile_options(proxmcIO PRIVATE -fsanitize=fuzzer-no-link)
  target_compile_options(proxmcFormats PRIVATE -fsanitize=fuzzer-no-link)
else()
  # Only compiled, so that it keeps up with the readers and is linted.
  add_library(proxmcFuzzReaders OBJECT Fuzz/FuzzReaders.cpp)
  target_link_libraries(proxmcFuzzReaders PRIVATE ProximalMCMC::IO ZLIB::ZLIB)
endif()

# The end-to-end tests write and read their files with libraries that share no code with the program.
function(proxmc_has_test_modules result candidate)
  execute_process(COMMAND ${candidate} -c "import matplotlib, nibabel, PIL, pydicom, pytest, scipy, tifffile"
                  RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(failed)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()
if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.25)
  set(validator VALIDATOR proxmc_has_test_modules)
endif()
find_program(PROXMC_TEST_PYTHON python3 HINTS /usr/bin ${validator})

file(GLOB scripts CONFIGURE_DEPENDS EndToEnd/test_*.py)
foreach(script IN LISTS scripts)
  cmake_path(GET script STEM name)
  if(PROXMC_TEST_PYTHON)
    add_test(NAME EndToEnd.${name} COMMAND ${PROXMC_TEST_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${script})
  else()
    add_test(NAME EndToEnd.${name} COMMAND ${CMAKE_COMMAND} -E echo
             "Skipped: no python3 has pytest, nibabel, pydicom, scipy, tifffile and Pillow")
  endif()
  set_tests_properties(EndToEnd.${name} PROPERTIES LABELS end-to-end SKIP_REGULAR_EXPRESSION "Skipped: ;\n[0-9]+ skipped in"
    ENVIRONMENT "OPENBLAS_NUM_THREADS=1;PYTHONPATH=${PROJECT_SOURCE_DIR}/Benchmarks;PROXMC_PROGRAM=$<TARGET_FILE:proxmc>;PROXMC_TEST_DATA=${PROXMC_TEST_DATA}")
endforeach()

if(NOT PROXMC_SANITIZE)
  add_test(NAME Package.InstalledPackageRunsAPipeline
           COMMAND ${CMAKE_COMMAND} -DBUILD=${PROJECT_BINARY_DIR} -DSOURCE=${PROJECT_SOURCE_DIR}
                   -DCOMPILER=${CMAKE_CXX_COMPILER} -P ${CMAKE_CURRENT_SOURCE_DIR}/Package/Check.cmake)
  set_tests_properties(Package.InstalledPackageRunsAPipeline PROPERTIES LABELS package COST 60)
endif()

if(PROXMC_WITH_PYTHON)
  file(GLOB scripts CONFIGURE_DEPENDS Python/test_*.py)
  foreach(script IN LISTS scripts)
    cmake_path(GET script STEM name)
    add_test(NAME Python.${name} COMMAND ${Python_EXECUTABLE} -B -m pytest -q -rs -p no:cacheprovider ${script})
    set_tests_properties(Python.${name} PROPERTIES LABELS python
      ENVIRONMENT "OPENBLAS_NUM_THREADS=1;PYTHONPATH=${PROJECT_BINARY_DIR}/python;PROXMC_ARVIZ_PYTHON=${PROJECT_BINARY_DIR}-arviz/bin/python;PROXMC_TEST_DATA=${PROXMC_TEST_DATA}")
  endforeach()
endif()
