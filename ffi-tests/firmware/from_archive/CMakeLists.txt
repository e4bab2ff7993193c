# A firmware project that has only an unpacked archive, and no Rust.
cmake_minimum_required(VERSION 3.21)
project(compass C)

find_package(fpsvt REQUIRED)
add_executable(compass ../../../examples/c/magnetometer.c ../cortex_m.c)
target_link_libraries(compass fpsvt::fpsvt m)
