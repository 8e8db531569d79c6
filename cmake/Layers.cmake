# SPDX-License-Identifier: GPL-3.0-or-later

# aradc_add_layer(<name> <dependencies>...)
#
# Makes the sources of lib/<name> the static library aradc_<name>. The layers' objects
# together are libgnuradio-aradc; the tests link the layers, and so reach what it hides.
function(aradc_add_layer name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/lib/${name}/*.cc)
    add_library(aradc_${name} STATIC ${sources})
    target_include_directories(aradc_${name} PUBLIC ${PROJECT_SOURCE_DIR}/include
                                                    ${PROJECT_SOURCE_DIR}/lib)
    target_link_libraries(aradc_${name} PUBLIC ${ARGN})
    target_sources(gnuradio-aradc PRIVATE $<TARGET_OBJECTS:aradc_${name}>)
endfunction()
