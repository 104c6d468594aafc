include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/ProximalMCMC)
configure_package_config_file(CMake/ProximalMCMCConfig.cmake.in ProximalMCMCConfig.cmake
                              INSTALL_DESTINATION ${package_folder})
write_basic_package_version_file(ProximalMCMCConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

install(EXPORT ProximalMCMCTargets NAMESPACE ProximalMCMC:: DESTINATION ${package_folder})
install(FILES ${PROJECT_BINARY_DIR}/ProximalMCMCConfig.cmake ${PROJECT_BINARY_DIR}/ProximalMCMCConfigVersion.cmake
        DESTINATION ${package_folder})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES Modules/Report/font/LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME LICENSE-font)

# `cpack` in the build folder makes a .deb of the program, the libraries and the headers.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME proxmc)
set(CPACK_PACKAGE_CONTACT "The proxmc project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "libinsighttoolkit5-dev, libtbb-dev, libhwy-dev, libuchardet-dev, libqhull-dev, libpng-dev, libtiff-dev, zlib1g-dev")
include(CPack)
