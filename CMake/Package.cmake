include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/ProximalMCMC)
configure_package_config_file(CMake/ProximalMCMCConfig.cmake.in ProximalMCMCConfig.cmake
                              INSTALL_DESTINATION ${package_folder})
write_basic_package_version_file(ProximalMCMCConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

install(EXPORT ProximalMCMCTargets NAMESPACE ProximalMCMC:: DESTINATION ${package_folder})
install(FILES ${PROJECT_BINARY_DIR}/ProximalMCMCConfig.cmake ${PROJECT_BINARY_DIR}/ProximalMCMCConfigVersion.cmake
        DESTINATION ${package_folder})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
