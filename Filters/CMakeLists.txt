# The data objects and the errors, which the readers need too.
add_library(proxmcFilterData INTERFACE)
set_target_properties(proxmcFilterData PROPERTIES EXPORT_NAME FilterData)
target_include_directories(proxmcFilterData INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/data>)
target_link_libraries(proxmcFilterData INTERFACE proxmcStatistics ITKCommon)
install(TARGETS proxmcFilterData EXPORT ProximalMCMCTargets)

# The package's configuration file adds these again, from the ITK that its user finds.
foreach(folder IN LISTS ITK_INCLUDE_DIRS)
  target_include_directories(proxmcFilterData SYSTEM INTERFACE $<BUILD_INTERFACE:${folder}>)
endforeach()
if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  target_compile_options(proxmcFilterData INTERFACE
                         $<BUILD_INTERFACE:-include${PROJECT_SOURCE_DIR}/CMake/ClangItkShim.h>)
endif()

proxmc_add_module(Filters SOURCES itkProximalSupport.cpp USES FilterData FollowUp Regions)

file(GLOB headers CONFIGURE_DEPENDS data/itk*.h include/itk*.h include/itk*.hxx)
install(FILES ${headers} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
