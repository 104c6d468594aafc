proxmc_add_module(Numerics
  SOURCES AxisKernels.cpp AxisPlan.cpp Binning.cpp BoxMean.cpp DerivativeForce.cpp Derivatives.cpp Differences.cpp
          DualUpdates.cpp Factors.cpp FourierPlan.cpp ImageSweep.cpp KineticSweep.cpp ModeSweep.cpp Parallel.cpp
          Random.cpp SweepKernels.cpp Transform.cpp Transpose.cpp Updates.cpp
  USES Core
  LINKS TBB::tbb hwy::hwy)
# Highway includes each kernel file again for every instruction set, by its name.
target_include_directories(proxmcNumerics PRIVATE src)
# The butterflies hold vectors in arrays, which SVE and RVV do not allow. SSSE3 alone is too rare to build for.
target_compile_definitions(proxmcNumerics PUBLIC
  "$<BUILD_INTERFACE:HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)>")
if(PROXMC_SANITIZE)
  # With a check on each access, Clang takes over twenty minutes to optimise the inlined butterflies, and unoptimised
  # they slow the tests as much. To check them, put -O0 here and run TransformTest and SweepTest.
  set_source_files_properties(src/AxisKernels.cpp PROPERTIES COMPILE_OPTIONS "-fno-sanitize=all;-O2")
endif()
