# Links cargo's archive into one object, fpsvt_object, in which only fpsvt_* is global.
#
# A Rust archive carries its own sqrtf, memcpy and more. Left global, they could replace the
# program's, or clash with those of another Rust library.

set(fpsvt_object "${PROJECT_BINARY_DIR}/fpsvt.o")
separate_arguments(c_flags NATIVE_COMMAND "${CMAKE_C_FLAGS}")
set(link "${CMAKE_C_COMPILER}" ${c_flags} -r -nostdlib -o "${fpsvt_object}")

if(WIN32)
  message(FATAL_ERROR "The CMake build does not cover Windows. Build a DLL with:\n"
                      "  cargo rustc --lib --release --features capi --crate-type cdylib")
elseif(APPLE)
  set(commands COMMAND ${link} "-Wl,-force_load,${fpsvt_archive}" "-Wl,-exported_symbol,_fpsvt_*")
else()
  set(header "${PROJECT_SOURCE_DIR}/include/fpsvt.h")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${header}")
  file(READ "${header}" declarations)
  string(REGEX MATCHALL "fpsvt_[a-z0-9_]+\\(" roots "${declarations}")
  list(TRANSFORM roots REPLACE "(.*)\\(" "-Wl,-u,\\1")
  set(commands
    COMMAND ${link} -Wl,--gc-sections -Wl,--force-group-allocation ${roots} "${fpsvt_archive}"
    # Dropped code leaves its undefined symbols behind. The crate's own names stay, for profilers.
    COMMAND "${CMAKE_OBJCOPY}" --wildcard "--keep-global-symbol=fpsvt_*"
            --strip-unneeded "--keep-symbol=_*fpsvt*"
            --remove-section=.llvmbc --remove-section=.llvmcmd "${fpsvt_object}")
endif()

add_custom_command(OUTPUT "${fpsvt_object}" ${commands} DEPENDS "${fpsvt_archive}" VERBATIM)
add_custom_target(fpsvt_prelink DEPENDS "${fpsvt_object}")
add_dependencies(fpsvt_prelink fpsvt_cargo)
