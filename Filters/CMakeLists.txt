proxmc_add_module(Filters SOURCES itkProximalSupport.cpp USES Lesions)

file(GLOB headers CONFIGURE_DEPENDS include/itk*.h include/itk*.hxx)
install(FILES ${headers} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

# The package's configuration file adds these again, from the ITK that its user finds.
foreach(folder IN LISTS ITK_INCLUDE_DIRS)
  target_include_directories(proxmcFilters SYSTEM PUBLIC $<BUILD_INTERFACE:${folder}>)
endforeach()
target_link_libraries(proxmcFilters PUBLIC ITKCommon)
if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  target_compile_options(proxmcFilters PUBLIC $<BUILD_INTERFACE:-include${PROJECT_SOURCE_DIR}/CMake/ClangItkShim.h>)
endif()
