# Installs the headers, the libraries, the CMake package and fpsvt.pc. All of it is relocatable.

include(CMakePackageConfigHelpers)
set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/fpsvt")

install(TARGETS ${fpsvt_libraries} EXPORT fpsvt-targets)
install(FILES include/fpsvt.h include/fpsvt.hpp TYPE INCLUDE)
install(FILES LICENSE-APACHE LICENSE-MIT DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/doc/fpsvt")
install(EXPORT fpsvt-targets NAMESPACE fpsvt:: DESTINATION "${package_folder}")

write_basic_package_version_file(fpsvt-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/fpsvt-config.cmake "${PROJECT_BINARY_DIR}/fpsvt-config-version.cmake"
        DESTINATION "${package_folder}")

file(RELATIVE_PATH include_from_lib "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM fpsvt_system_libraries PREPEND "-l" OUTPUT_VARIABLE private_libraries)
list(JOIN private_libraries " " private_libraries)
configure_file(cmake/fpsvt.pc.in fpsvt.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/fpsvt.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
