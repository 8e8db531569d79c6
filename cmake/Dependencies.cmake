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

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter analog digital)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(hwy 1.0 REQUIRED)
find_package(Boost REQUIRED)
find_package(Threads REQUIRED)
find_package(pybind11 REQUIRED)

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
