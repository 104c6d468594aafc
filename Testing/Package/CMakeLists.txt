# A user's project. Check.cmake builds it against an installed copy.
cmake_minimum_required(VERSION 3.22)
project(User LANGUAGES CXX)

find_package(ProximalMCMC REQUIRED)

add_executable(DeconvolvePipeline DeconvolvePipeline.cpp)
target_link_libraries(DeconvolvePipeline PRIVATE ProximalMCMC::Filters)

add_executable(MeasureLesions MeasureLesions.cpp)
target_link_libraries(MeasureLesions PRIVATE ProximalMCMC::IO)

add_executable(OwnModel OwnModel.cpp)
target_link_libraries(OwnModel PRIVATE ProximalMCMC::Sampling)

add_executable(StrictReader StrictReader.cpp)
target_link_libraries(StrictReader PRIVATE ProximalMCMC::IO)
