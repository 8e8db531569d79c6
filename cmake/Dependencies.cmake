# SPDX-License-Identifier: GPL-3.0-or-later

# The first python3 on PATH is often pyenv's or conda's. Take the first that has GNU Radio.
if(NOT PYTHON_EXECUTABLE)
    string(REPLACE ":" ";" folders "$ENV{PATH}:/usr/bin")
    foreach(folder IN LISTS folders)
        execute_process(COMMAND ${folder}/python3 -c "import gnuradio.gr"
                        RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
        if(NOT failed)
            set(PYTHON_EXECUTABLE ${folder}/python3 CACHE FILEPATH "GNU Radio's Python")
            break()
        endif()
    endforeach()
    if(NOT PYTHON_EXECUTABLE)
        message(FATAL_ERROR "No python3 on PATH can import gnuradio. "
                            "Install GNU Radio 3.10, or set PYTHON_EXECUTABLE.")
    endif()
endif()

find_package(Gnuradio 3.10 QUIET COMPONENTS blocks fft filter analog digital)
# Eigen 5 refuses a request for 3.4, and CMake would go on to another system's copy.
find_package(Eigen3 QUIET NO_MODULE)
find_package(hwy 1.0 QUIET)
find_package(Boost QUIET CONFIG)
find_package(pybind11 QUIET)
find_package(Threads REQUIRED)

# All that is missing is named at once, so that one round of installing will do.
set(missing "")
macro(aradc_need what)
    if(NOT (${ARGN}))
        string(APPEND missing "\n  ${what}")
    endif()
endmacro()
aradc_need("GNU Radio 3.10, with its headers" Gnuradio_FOUND)
aradc_need("Eigen 3.4 or later" Eigen3_FOUND AND Eigen3_VERSION VERSION_GREATER_EQUAL 3.4)
aradc_need("Highway 1.0 or later (libhwy)" hwy_FOUND)
aradc_need("Boost's headers" Boost_FOUND)
aradc_need("pybind11, as gnuradio-config-info --pybind names it" pybind11_FOUND)
if(missing)
    message(FATAL_ERROR "Install these, or add their prefix to CMAKE_PREFIX_PATH:${missing}")
endif()

if(ENABLE_UHD)
    find_package(UHD 4.0 QUIET)
    find_package(gnuradio-uhd QUIET HINTS ${Gnuradio_DIR})
endif()
if(ENABLE_UHD AND UHD_FOUND AND TARGET gnuradio::gnuradio-uhd)
    set(ARADC_WITH_UHD ON)
else()
    set(ARADC_WITH_UHD OFF)
    message(STATUS "Building without UHD: no USRP front ends and no virtual USRP")
endif()
