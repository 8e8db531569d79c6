# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(solve_a_drop LANGUAGES CXX C)

find_package(gnuradio-aradc REQUIRED)

add_executable(solve_a_drop solve_a_drop.cc)
target_link_libraries(solve_a_drop PRIVATE gnuradio::gnuradio-aradc)
