# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)

if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
    find_program(CCACHE ccache)
    if(CCACHE)
        set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
    endif()
endif()

project(gr-aradc VERSION 0.3.0 LANGUAGES CXX C
        DESCRIPTION "Millimetre-wave uplink receiver with adaptive-resolution ADCs")

option(ENABLE_TESTING "Build the tests" ON)
option(ENABLE_UHD "Build the USRP front ends and the virtual USRP, if UHD is found" ON)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)

# With CMAKE_UNITY_BUILD a layer is compiled as one file, which reads its headers only once.
# So two files of a layer must not define the same name, even in anonymous namespaces.
if(CMAKE_UNITY_BUILD)
    set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
    set(CMAKE_DISABLE_PRECOMPILE_HEADERS ON)
    # GCC takes the included sources for headers.
    add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endif()

include(cmake/Dependencies.cmake)
include(cmake/InstallDirs.cmake)
include(cmake/Layers.cmake)

add_custom_target(module) # All but the tests.
add_subdirectory(python) # First, as it takes longest to compile.
add_subdirectory(lib)
add_subdirectory(apps)
add_subdirectory(grc)
include(cmake/Package.cmake)

if(ENABLE_TESTING)
    enable_testing()
    add_subdirectory(tests)
endif()
