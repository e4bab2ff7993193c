# A user's project. FROM says how it gets fpsvt, and WHERE gives the folder or the URL.

cmake_minimum_required(VERSION 3.21)
project(consumer C CXX)

if(FROM STREQUAL "install")
  find_package(fpsvt 0.1 REQUIRED)
elseif(FROM STREQUAL "folder")
  add_subdirectory("${WHERE}" fpsvt)
else()
  include(FetchContent)
  FetchContent_Declare(fpsvt GIT_REPOSITORY "${WHERE}" GIT_TAG main)
  FetchContent_MakeAvailable(fpsvt)
endif()

add_compile_options(-Wall -Wextra -Werror)
set(CMAKE_CXX_STANDARD 17)
include_directories(..)
enable_testing()

set(sources ../operators.c ../overloads.cpp)
if(FPSVT_DENSE)
  list(APPEND sources ../dense.c)
endif()
foreach(source IN LISTS sources)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE fpsvt::fpsvt m)
  add_test(NAME ${name} COMMAND ${name})
endforeach()

add_library(plugin MODULE plugin.c)
set_target_properties(plugin PROPERTIES C_VISIBILITY_PRESET hidden)
target_link_libraries(plugin PRIVATE fpsvt::fpsvt)
