# SPDX-License-Identifier: GPL-3.0-or-later
add_library(gnuradio-aradc SHARED)

aradc_add_layer(kernels hwy::hwy Volk::volk Threads::Threads)
# The kernels say which loops are vectors. The compiler's own attempts make the rest slower.
target_compile_options(aradc_kernels PRIVATE -fno-tree-vectorize)
# Highway includes each kernel's file again for each instruction set.
set_target_properties(aradc_kernels PROPERTIES UNITY_BUILD OFF)
aradc_add_layer(model aradc_kernels Eigen3::Eigen Boost::boost)
# The gradient is for floats only, and must not see the rest of its class made for doubles.
set_source_files_properties(model/rate_gradient.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
aradc_add_layer(channel aradc_model)
aradc_add_layer(solver aradc_model)
aradc_add_layer(phy aradc_model gnuradio::gnuradio-fft)
aradc_add_layer(mac aradc_phy)
aradc_add_layer(blocks aradc_channel aradc_solver aradc_mac gnuradio::gnuradio-blocks)

# Most of the time to compile a small file goes into these.
target_precompile_headers(aradc_solver PRIVATE <Eigen/Core> <random>)
target_precompile_headers(aradc_phy PRIVATE <Eigen/Core> <gnuradio/fft/fft.h>)
target_precompile_headers(aradc_blocks PRIVATE <gnuradio/sync_block.h>)

target_include_directories(gnuradio-aradc PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-aradc PUBLIC cxx_std_17)
target_link_libraries(gnuradio-aradc
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE hwy::hwy Volk::volk gnuradio::gnuradio-blocks gnuradio::gnuradio-fft)
set_target_properties(gnuradio-aradc PROPERTIES
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

install(TARGETS gnuradio-aradc EXPORT gnuradio-aradcTargets)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/gnuradio DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

if(ARADC_WITH_UHD)
    add_subdirectory(virtual_usrp)
    add_dependencies(module aradc_virtual)
endif()
