# SPDX-License-Identifier: GPL-3.0-or-later
set(PACKAGE_PATH ../python)
configure_file(aradc.in ${PROJECT_BINARY_DIR}/bin/aradc @ONLY)
configure_file(in-build.in ${PROJECT_BINARY_DIR}/bin/in-build @ONLY)
