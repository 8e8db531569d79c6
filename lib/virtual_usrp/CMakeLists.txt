# SPDX-License-Identifier: GPL-3.0-or-later
# UHD loads every file of a folder on UHD_MODULE_PATH, so the module has one to itself.
file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(aradc_virtual MODULE ${sources})
target_include_directories(aradc_virtual SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
target_link_libraries(aradc_virtual PRIVATE aradc_channel ${UHD_LIBRARIES})
aradc_check_includes(aradc_virtual virtual_usrp aradc_channel)
set_target_properties(aradc_virtual PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/python/gnuradio/aradc/uhd_modules)
install(TARGETS aradc_virtual LIBRARY DESTINATION ${ARADC_PYTHON_INSTALL_DIR}/uhd_modules)
