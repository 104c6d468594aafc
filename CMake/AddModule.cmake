# proxmc_add_module(<name> SOURCES <files in src/> [USES <modules>] [LINKS <third-party targets>] [HEADERS <installed>])
#
# A module sees the headers of the modules that it names and of those that they name, so a dependency in the wrong
# direction does not compile.
function(proxmc_add_module name)
  cmake_parse_arguments(PARSE_ARGV 1 MODULE "" "" "SOURCES;USES;LINKS;HEADERS")
  list(TRANSFORM MODULE_SOURCES PREPEND src/)
  list(TRANSFORM MODULE_USES PREPEND proxmc)
  list(TRANSFORM MODULE_HEADERS PREPEND include/proxmc/)

  add_library(proxmc${name} STATIC ${MODULE_SOURCES})
  add_library(ProximalMCMC::${name} ALIAS proxmc${name})
  set_target_properties(proxmc${name} PROPERTIES EXPORT_NAME ${name})
  target_compile_features(proxmc${name} PUBLIC cxx_std_20)
  target_include_directories(proxmc${name} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                                  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(proxmc${name} PUBLIC ${MODULE_USES} PRIVATE ${MODULE_LINKS})

  install(TARGETS proxmc${name} EXPORT ProximalMCMCTargets)
  install(FILES ${MODULE_HEADERS} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/proxmc)
endfunction()
