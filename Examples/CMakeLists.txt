include(${ITK_USE_FILE})

add_executable(DeconvolvePipeline DeconvolvePipeline.cpp)
target_link_libraries(DeconvolvePipeline PRIVATE ProximalMCMC::Filters ${ITK_LIBRARIES})

if(BUILD_TESTING)
  add_test(NAME Examples.DeconvolvePipeline
           COMMAND DeconvolvePipeline ${PROJECT_SOURCE_DIR}/Data/phantom.nii.gz 6 mean.nii.gz width.nii.gz)
endif()
