# A user's project for a system whose C library is not at hand.

cmake_minimum_required(VERSION 3.21)
project(one_call C)

add_subdirectory(../.. fpsvt)
add_executable(one_call one_call.c)
target_compile_options(one_call PRIVATE -Wall -Wextra -Werror -ffreestanding)
target_link_libraries(one_call PRIVATE fpsvt::fpsvt)
