# SPDX-License-Identifier: GPL-3.0-or-later

# aradc_share_types_with_gnuradio(<target>)
#
# pybind11 modules see each other's types only if their ABI tags are equal, and our blocks derive
# from GNU Radio's. The tag names the compiler, although GCC's versions and Clang agree on the ABI,
# and conda-forge leaves it blank. So the target takes the tag of the installed GNU Radio.
function(aradc_share_types_with_gnuradio target)
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} -c "from gnuradio.gr import gr_python as m; print(m.__file__)"
        OUTPUT_VARIABLE runtime OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(runtime)
        file(STRINGS ${runtime} id REGEX "^__pybind11_internals_v[0-9]+.*__$" LIMIT_COUNT 1)
    endif()
    if(id MATCHES "^__pybind11_internals_v([0-9]+)(.*)__$")
        target_compile_definitions(${target} PRIVATE ARADC_GNURADIO_INTERNALS=${CMAKE_MATCH_1}
            PYBIND11_COMPILER_TYPE="${CMAKE_MATCH_2}" PYBIND11_STDLIB="" PYBIND11_BUILD_ABI="")
    endif()
endfunction()
