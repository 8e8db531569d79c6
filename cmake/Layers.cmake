# SPDX-License-Identifier: GPL-3.0-or-later

# aradc_check_includes(<target> <folder> <dependencies>...)
#
# Fails the target's build if a file of lib/<folder> includes a header of a layer that is
# neither among the dependencies nor beneath them.
function(aradc_check_includes target folder)
    set(allowed ${folder})
    foreach(dependency IN LISTS ARGN)
        if(dependency MATCHES "^aradc_")
            get_target_property(beneath ${dependency} ARADC_LAYERS)
            list(APPEND allowed ${beneath})
        endif()
    endforeach()
    set_target_properties(${target} PROPERTIES ARADC_LAYERS "${allowed}")

    file(GLOB_RECURSE files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/lib/${folder}/*.cc
                                              ${PROJECT_SOURCE_DIR}/lib/${folder}/*.h)
    set(script ${PROJECT_SOURCE_DIR}/cmake/CheckIncludes.cmake)
    list(JOIN allowed "|" pattern)
    add_custom_command(OUTPUT ${folder}.checked
        COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DFOLDER=${folder}
                -DALLOWED=${pattern} -P ${script}
        COMMAND ${CMAKE_COMMAND} -E touch ${folder}.checked
        DEPENDS ${script} ${files} COMMENT "Checking the includes of lib/${folder}" VERBATIM)
    # As one of the target's sources, the check would wait for the layers beneath to be linked.
    add_custom_target(check_${folder} DEPENDS ${folder}.checked)
    add_dependencies(${target} check_${folder})
endfunction()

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
    aradc_check_includes(aradc_${name} ${name} ${ARGN})
endfunction()
