# The extension links no ITK, since one that does can crash beside SimpleITK. The program runs as its own process.
pybind11_add_module(_core NO_EXTRAS bindings/Chains.cpp bindings/Filters.cpp bindings/Inputs.cpp bindings/Jobs.cpp
                    bindings/Module.cpp bindings/Stored.cpp)
target_link_libraries(_core PRIVATE ProximalMCMC::Storage)
target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
# It only passes values on, and compiles in half the time.
target_compile_options(_core PRIVATE -O1)

if(SKBUILD)
  install(TARGETS _core DESTINATION proxmc COMPONENT python)
  install(TARGETS proxmc DESTINATION proxmc/bin COMPONENT python)
  return()
endif()

# In the build folder, the package is links to its sources.
set(package ${PROJECT_BINARY_DIR}/python/proxmc)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(CREATE_LINK ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${package}/bin SYMBOLIC)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/proxmc/itk ${package}/itk SYMBOLIC)
file(GLOB sources CONFIGURE_DEPENDS proxmc/*.py)
foreach(source IN LISTS sources)
  cmake_path(GET source FILENAME name)
  file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC)
endforeach()
