# SPDX-License-Identifier: GPL-3.0-or-later
# cmake -DROOT=<source> -DFOLDER=<of lib> -DALLOWED=<layer|layer..> -P CheckIncludes.cmake

# GNU Radio's runtime, and the public headers that bring it in.
set(runtime "pmt/.*|gnuradio/([a-z_]*block|tags|io_signature|logger)\\.h")
file(GLOB headers RELATIVE ${ROOT}/include ${ROOT}/include/gnuradio/aradc/*.h)
foreach(header IN LISTS headers)
    file(STRINGS ${ROOT}/include/${header} found
         REGEX "^#include <(${runtime}|gnuradio/aradc/[a-z_]*(_block|_combiner)\\.h)>")
    if(found)
        string(APPEND runtime "|${header}")
    endif()
endforeach()
set(scheduler "gnuradio/(block_detail|buffer|buffer_reader|tpb_detail)\\.h")

file(GLOB_RECURSE files RELATIVE ${ROOT} ${ROOT}/lib/${FOLDER}/*.cc ${ROOT}/lib/${FOLDER}/*.h)
foreach(file IN LISTS files)
    file(STRINGS ${ROOT}/${file} lines REGEX "^#include")
    foreach(line IN LISTS lines)
        if(line MATCHES "\"[^/]+/" AND NOT line MATCHES "\"(${ALLOWED})/")
            message(SEND_ERROR "${file}: ${line}: lib/${FOLDER} may use only ${ALLOWED}")
        elseif(line MATCHES "<(${runtime})>" AND NOT FOLDER STREQUAL blocks)
            message(SEND_ERROR "${file}: ${line}: only lib/blocks knows of ports, tags and PMTs")
        elseif(line MATCHES "<${scheduler}>" AND NOT file MATCHES "^lib/blocks/base/")
            message(SEND_ERROR "${file}: ${line}: only lib/blocks/base touches the scheduler")
        endif()
    endforeach()
endforeach()
