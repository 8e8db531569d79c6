# SPDX-License-Identifier: GPL-3.0-or-later
set(PACKAGE_PATH ../python)
configure_file(aradc.in ${PROJECT_BINARY_DIR}/bin/aradc @ONLY)
configure_file(in-build.in ${PROJECT_BINARY_DIR}/bin/in-build @ONLY)

set(PACKAGE_PATH ${ARADC_BIN_TO_PYTHON})
configure_file(aradc.in aradc @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/aradc DESTINATION ${CMAKE_INSTALL_BINDIR})
