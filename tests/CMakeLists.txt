# SPDX-License-Identifier: GPL-3.0-or-later
find_package(Boost REQUIRED CONFIG COMPONENTS unit_test_framework)
set(CMAKE_UNITY_BUILD OFF) # Test files are free to use the same names.

add_library(test_main OBJECT cpp/main.cc)
target_link_libraries(test_main PUBLIC Boost::unit_test_framework)

# One program for each layer of lib/.
add_custom_target(cpp_tests)
foreach(layer kernels model channel solver phy mac blocks)
    file(GLOB sources CONFIGURE_DEPENDS cpp/${layer}/*.cc)
    if(sources)
        add_executable(test_${layer} ${sources})
        target_link_libraries(test_${layer} PRIVATE test_main aradc_${layer})
        target_compile_options(test_${layer} PRIVATE -O1)
        add_test(NAME ${layer} COMMAND test_${layer})
        set_tests_properties(${layer} PROPERTIES LABELS cpp)
        add_dependencies(cpp_tests test_${layer})
    endif()
endforeach()

# One test for each file, so that they run side by side and a crash takes only its own.
file(GLOB scripts CONFIGURE_DEPENDS python/test_*.py)
foreach(script IN LISTS scripts)
    get_filename_component(name ${script} NAME_WE)
    add_test(NAME ${name}
             COMMAND ${PROJECT_BINARY_DIR}/bin/in-build ${PYTHON_EXECUTABLE}
                     -m pytest -q -p no:cacheprovider ${script}
             WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endforeach()

# tools/sanitize makes this a fuzzer. Other builds only keep it compiling.
add_library(fuzz_messages_entry OBJECT fuzz/messages.cc)
target_link_libraries(fuzz_messages_entry PRIVATE aradc_blocks)
target_compile_options(fuzz_messages_entry PRIVATE -O1)
if(CMAKE_CXX_FLAGS MATCHES fuzzer)
    add_executable(fuzz_messages $<TARGET_OBJECTS:fuzz_messages_entry>)
    target_link_libraries(fuzz_messages PRIVATE aradc_blocks -fsanitize=fuzzer)
endif()
