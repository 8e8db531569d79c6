# SPDX-License-Identifier: GPL-3.0-or-later
include(${PROJECT_SOURCE_DIR}/cmake/PybindAbi.cmake)

set(staged ${CMAKE_CURRENT_BINARY_DIR}/gnuradio/aradc)

function(aradc_add_bindings name folder)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
    add_library(${name} MODULE ${sources})
    target_link_libraries(${name} PRIVATE gnuradio-aradc pybind11::module ${ARGN})
    # The benchmarks and the front ends use headers that are not installed.
    target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/lib)
    # Bindings only pass arguments on, and optimising them doubles the time they take to build.
    target_compile_options(${name} PRIVATE -O1)
    aradc_share_types_with_gnuradio(${name})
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

# The headers' comments become docstrings, and the docstrings become the type stub.
file(GLOB headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/include/gnuradio/aradc/*.h)
set(codegen ${CMAKE_CURRENT_SOURCE_DIR}/codegen)
add_custom_command(OUTPUT comments.inc
    COMMAND ${PYTHON_EXECUTABLE} ${codegen}/comments.py comments.inc ${headers}
    DEPENDS ${codegen}/comments.py ${headers} VERBATIM)
add_custom_target(comments DEPENDS comments.inc)
add_dependencies(aradc_python comments)
target_include_directories(aradc_python PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
add_custom_command(OUTPUT ${staged}/aradc_python.pyi
    COMMAND ${PYTHON_EXECUTABLE} -B ${codegen}/stub.py $<TARGET_FILE:aradc_python>
    DEPENDS aradc_python ${codegen}/stub.py ${codegen}/stub_types.py VERBATIM)
add_custom_target(stub ALL DEPENDS ${staged}/aradc_python.pyi)
add_dependencies(module stub)

install(FILES ${staged}/aradc_python.pyi DESTINATION ${ARADC_PYTHON_INSTALL_DIR})
install(DIRECTORY aradc/ DESTINATION ${ARADC_PYTHON_INSTALL_DIR}
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)

# Links to the sources make the build folder importable, and edits take effect at once.
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/aradc aradc/*)
list(REMOVE_ITEM entries bindings __pycache__)
file(MAKE_DIRECTORY ${staged})
foreach(entry IN LISTS entries)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/aradc/${entry} ${staged}/${entry} SYMBOLIC)
endforeach()
