# SPDX-License-Identifier: GPL-3.0-or-later
set(staged ${CMAKE_CURRENT_BINARY_DIR}/gnuradio/aradc)

file(GLOB sources CONFIGURE_DEPENDS aradc/bindings/*.cc)
add_library(aradc_python MODULE ${sources})
target_link_libraries(aradc_python PRIVATE gnuradio-aradc pybind11::module)
# The benchmarks time the kernels, whose headers are not installed.
target_include_directories(aradc_python PRIVATE ${PROJECT_SOURCE_DIR}/lib)
# Bindings only pass arguments on, and optimising them doubles the time they take to build.
target_compile_options(aradc_python PRIVATE -O1)
target_precompile_headers(aradc_python PRIVATE <gnuradio/sync_block.h> <pybind11/complex.h>
                          <pybind11/numpy.h> <pybind11/stl.h>)
target_compile_definitions(aradc_python PRIVATE ARADC_VERSION="${PROJECT_VERSION}")
pybind11_extension(aradc_python)
set_target_properties(aradc_python PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${staged}
    INSTALL_RPATH "$ORIGIN/${ARADC_MODULE_TO_LIB}")
add_dependencies(module aradc_python)

install(TARGETS aradc_python LIBRARY DESTINATION ${ARADC_PYTHON_INSTALL_DIR})
install(DIRECTORY aradc/ DESTINATION ${ARADC_PYTHON_INSTALL_DIR}
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)

# Links to the sources make the build folder importable, and edits take effect at once.
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/aradc aradc/*)
list(REMOVE_ITEM entries bindings __pycache__)
file(MAKE_DIRECTORY ${staged})
foreach(entry IN LISTS entries)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/aradc/${entry} ${staged}/${entry} SYMBOLIC)
endforeach()
