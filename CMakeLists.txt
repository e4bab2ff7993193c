cmake_minimum_required(VERSION 3.21)

file(STRINGS Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(fpsvt VERSION ${version} LANGUAGES C
        DESCRIPTION "Singular value thresholding of many small matrices")

if(PROJECT_SOURCE_DIR STREQUAL PROJECT_BINARY_DIR)
  message(FATAL_ERROR "Build fpsvt in a folder of its own: cmake -B build")
endif()

option(FPSVT_DENSE "Add matrices of any size, and the low-rank solvers" OFF)
option(FPSVT_RAYON "Run large batches on several threads" OFF)
option(FPSVT_INSTALL "Add the install rules" ${PROJECT_IS_TOP_LEVEL})
set(FPSVT_RUST_TARGET "" CACHE STRING "The Rust target of a cross build, such as thumbv7em-none-eabihf")
set(FPSVT_CARGO_FLAGS "" CACHE STRING "More arguments for cargo, such as --offline")

include(GNUInstallDirs)
include(cmake/cargo.cmake)
include(cmake/prelink.cmake)
include(cmake/plain.cmake)

function(fpsvt_library kind)
  string(TOUPPER ${kind} type)
  if(fpsvt_can_prelink)
    add_library(fpsvt_${kind} ${type} "${fpsvt_object}")
    add_dependencies(fpsvt_${kind} fpsvt_prelink)
  else()
    fpsvt_plain_library(fpsvt_${kind} ${type})
  endif()
  add_library(fpsvt::${kind} ALIAS fpsvt_${kind})
  set_target_properties(fpsvt_${kind} PROPERTIES OUTPUT_NAME fpsvt EXPORT_NAME ${kind} LINKER_LANGUAGE C)
  target_include_directories(fpsvt_${kind} INTERFACE
    "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
  target_link_libraries(fpsvt_${kind} PRIVATE ${fpsvt_system_libraries})
endfunction()

set(fpsvt_system_libraries "")
set(fpsvt_libraries fpsvt_static)
if(NOT fpsvt_is_bare_metal AND NOT rust_cfg MATCHES "target_family=\"wasm\"")
  if(WIN32)
    set(fpsvt_system_libraries kernel32 ntdll userenv ws2_32 dbghelp)
  elseif(ANDROID)
    set(fpsvt_system_libraries m ${CMAKE_DL_LIBS})
  else()
    set(fpsvt_system_libraries m ${CMAKE_DL_LIBS} pthread)
  endif()
  fpsvt_library(shared)
  # The ABI only ever grows, so the soname is not tied to the version.
  set_target_properties(fpsvt_shared PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
  list(APPEND fpsvt_libraries fpsvt_shared)
endif()
fpsvt_library(static)

# The archive is one object, so only this lets a program drop the entries that it does not call.
set(fpsvt_link_option "")
if(APPLE)
  set(fpsvt_link_option -Wl,-dead_strip)
elseif(rust_cfg MATCHES "target_family=\"wasm\"" OR (MINGW AND NOT CMAKE_C_COMPILER_ID STREQUAL "GNU"))
  # LLVM's linkers for these lack the option below.
  set(fpsvt_link_option -Wl,--gc-sections)
elseif(NOT rust_cfg MATCHES "target_env=\"msvc\"")
  # A shared object would export our entries, and so keep them all.
  set(fpsvt_link_option -Wl,--gc-sections,--exclude-libs,libfpsvt.a)
endif()
target_link_options(fpsvt_static INTERFACE ${fpsvt_link_option})

if(BUILD_SHARED_LIBS AND TARGET fpsvt_shared)
  add_library(fpsvt::fpsvt ALIAS fpsvt_shared)
else()
  add_library(fpsvt::fpsvt ALIAS fpsvt_static)
endif()

if(FPSVT_INSTALL)
  include(cmake/install.cmake)
endif()
