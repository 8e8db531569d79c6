# SPDX-License-Identifier: GPL-3.0-or-later
# What is installed beside the code: CMake's package files, the manual and the uninstaller.
include(CMakePackageConfigHelpers)

install(EXPORT gnuradio-aradcTargets NAMESPACE gnuradio:: DESTINATION ${ARADC_CMAKE_INSTALL_DIR})
write_basic_package_version_file(gnuradio-aradcConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/gnuradio-aradcConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-aradcConfigVersion.cmake
        DESTINATION ${ARADC_CMAKE_INSTALL_DIR})

install(FILES README.md LICENSE CITATION.cff DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN __pycache__ EXCLUDE)
install(FILES MANIFEST.yml DESTINATION ${ARADC_MANIFEST_INSTALL_DIR})
install(DIRECTORY examples DESTINATION ${ARADC_DATA_INSTALL_DIR} PATTERN __pycache__ EXCLUDE)

install(CODE "aradc_write_uninstaller(\"${PROJECT_SOURCE_DIR}/tools/uninstall\"
                                      \"${ARADC_DATA_INSTALL_DIR}\")")
add_custom_target(uninstall COMMAND ${CMAKE_INSTALL_FULL_DATADIR}/gr-aradc/uninstall)

set(CPACK_GENERATOR DEB)
set(CPACK_SET_DESTDIR ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The gr-aradc authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "${PROJECT_DESCRIPTION}")
set(CPACK_PACKAGE_DESCRIPTION
    "GNU Radio blocks for a hybrid-beamforming base station, the P-BSCA scheduler\nthat reconfigures them while they run, and the aradc command.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio, python3, python3-numpy, python3-scipy, python3-h5py, python3-matplotlib, python3-tqdm, python3-zmq, python3-pyqt5, python3-pyqtgraph, gir1.2-gtk-3.0")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed, libopenblas0")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/debian/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
