# SPDX-License-Identifier: GPL-3.0-or-later
set(staged ${CMAKE_CURRENT_BINARY_DIR}/gnuradio/aradc)

function(aradc_add_bindings name folder)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
    add_library(${name} MODULE ${sources})
    target_link_libraries(${name} PRIVATE gnuradio-aradc pybind11::module ${ARGN})
    # The benchmarks and the front ends use headers that are not installed.
    target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/lib)
    # Bindings only pass arguments on, and optimising them doubles the time they take to build.
    target_compile_options(${name} PRIVATE -O1)
    pybind11_extension(${name})
    set_target_properties(${name} PROPERTIES
        LIBRARY_OUTPUT_DIRECTORY ${staged}
        INSTALL_RPATH "$ORIGIN/${ARADC_MODULE_TO_LIB}")
    add_dependencies(module ${name})
    install(TARGETS ${name} LIBRARY DESTINATION ${ARADC_PYTHON_INSTALL_DIR})
endfunction()

aradc_add_bindings(aradc_python aradc/bindings)
target_precompile_headers(aradc_python PRIVATE <gnuradio/sync_block.h> <pybind11/complex.h>
                          <pybind11/numpy.h> <pybind11/stl.h>)
target_compile_definitions(aradc_python PRIVATE ARADC_VERSION="${PROJECT_VERSION}")
if(ARADC_WITH_UHD)
    aradc_add_bindings(aradc_uhd aradc/bindings/uhd gnuradio::gnuradio-uhd)
endif()

install(DIRECTORY aradc/ DESTINATION ${ARADC_PYTHON_INSTALL_DIR}
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)

# Links to the sources make the build folder importable, and edits take effect at once.
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/aradc aradc/*)
list(REMOVE_ITEM entries bindings __pycache__)
file(MAKE_DIRECTORY ${staged})
foreach(entry IN LISTS entries)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/aradc/${entry} ${staged}/${entry} SYMBOLIC)
endforeach()
