# SPDX-License-Identifier: GPL-3.0-or-later
# Where things go, relative to the prefix, so that an installation can be moved.
include(GNUInstallDirs)

# GNU Radio's own rule gives site-packages under /usr, where Debian's Python never looks.
# Take a folder of the prefix that Python does search, if there is one.
if(NOT ARADC_PYTHON_DIR)
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} -c [[
import os, site, sys
prefix = os.path.normpath(sys.argv[1])
searched = [path for path in site.getsitepackages() if path.startswith(prefix + "/lib")]
print(os.path.relpath(searched[0] if searched else site.getsitepackages([prefix])[-1], prefix))
]] ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE ARADC_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
get_filename_component(python_dir ${ARADC_PYTHON_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})

set(ARADC_PYTHON_INSTALL_DIR ${ARADC_PYTHON_DIR}/gnuradio/aradc)
set(ARADC_GRC_INSTALL_DIR ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
set(ARADC_DATA_INSTALL_DIR ${CMAKE_INSTALL_DATADIR}/gr-aradc)
set(ARADC_MANIFEST_INSTALL_DIR ${CMAKE_INSTALL_DATADIR}/gnuradio/manifests/aradc)
set(ARADC_CMAKE_INSTALL_DIR ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-aradc)
file(RELATIVE_PATH ARADC_BIN_TO_PYTHON ${CMAKE_INSTALL_FULL_BINDIR} ${python_dir})
file(RELATIVE_PATH ARADC_MODULE_TO_LIB ${python_dir}/gnuradio/aradc ${CMAKE_INSTALL_FULL_LIBDIR})

# The uninstaller removes the folders that are new, and no others.
install(CODE "
    include(\"${CMAKE_CURRENT_LIST_DIR}/Uninstaller.cmake\")
    aradc_note_new_folders(\"${CMAKE_INSTALL_BINDIR}\" \"${CMAKE_INSTALL_INCLUDEDIR}/gnuradio/aradc\"
        \"${CMAKE_INSTALL_DOCDIR}\" \"${ARADC_PYTHON_INSTALL_DIR}\" \"${ARADC_GRC_INSTALL_DIR}\"
        \"${ARADC_DATA_INSTALL_DIR}\" \"${ARADC_CMAKE_INSTALL_DIR}\"
        \"${ARADC_MANIFEST_INSTALL_DIR}\")")
