find_package(benchmark REQUIRED)

add_executable(proxmcBenchmarks Kernels.cpp Machine.cpp)
# Highway includes Machine.cpp again for every instruction set, by its name.
target_include_directories(proxmcBenchmarks PRIVATE .)
target_link_libraries(proxmcBenchmarks PRIVATE ProximalMCMC::Inference hwy::hwy benchmark::benchmark_main)
