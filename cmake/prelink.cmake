# Links cargo's archive into one object, fpsvt_object, in which only fpsvt_* is global. Where the
# linker cannot, fpsvt_can_prelink is false. fpsvt_entries lists the entries that this build has.
#
# A Rust archive carries its own sqrtf, memcpy and more. Left global, they could replace the
# program's, or clash with those of another Rust library.

set(header "${PROJECT_SOURCE_DIR}/include/fpsvt.h")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${header}")
file(STRINGS "${header}" declarations REGEX "^[a-z].*fpsvt_[a-z0-9_]+\\(")
string(REGEX MATCHALL "fpsvt_[a-z0-9_]+\\(" fpsvt_entries "${declarations}")
list(TRANSFORM fpsvt_entries REPLACE "\\(" "")
if(NOT FPSVT_DENSE)
  list(FILTER fpsvt_entries EXCLUDE REGEX "dense|randomized|rpca|complete|lrr")
endif()

# What CMake itself adds to each call of the compiler.
separate_arguments(c_flags NATIVE_COMMAND "${CMAKE_C_COMPILER_ARG1} ${CMAKE_C_FLAGS}")
foreach(setting SYSROOT C_COMPILER_TARGET C_COMPILER_EXTERNAL_TOOLCHAIN)
  string(REPLACE C_COMPILER_ "" option ${setting})
  if(CMAKE_${setting} AND CMAKE_C_COMPILE_OPTIONS_${option})
    string(REGEX REPLACE " $" ";" prefix "${CMAKE_C_COMPILE_OPTIONS_${option}}")
    list(APPEND c_flags "${prefix}${CMAKE_${setting}}")
  endif()
endforeach()
foreach(architecture IN LISTS CMAKE_OSX_ARCHITECTURES)
  list(APPEND c_flags -arch ${architecture})
endforeach()
if(CMAKE_OSX_SYSROOT AND CMAKE_C_SYSROOT_FLAG)
  list(APPEND c_flags ${CMAKE_C_SYSROOT_FLAG} "${CMAKE_OSX_SYSROOT}")
endif()
if(CMAKE_OSX_DEPLOYMENT_TARGET AND CMAKE_C_OSX_DEPLOYMENT_TARGET_FLAG)
  list(APPEND c_flags "${CMAKE_C_OSX_DEPLOYMENT_TARGET_FLAG}${CMAKE_OSX_DEPLOYMENT_TARGET}")
endif()

set(link "${CMAKE_C_COMPILER}" ${c_flags} -r -nostdlib)
if(APPLE)
  set(root_option -Wl,-u,_)
else()
  set(root_option -Wl,-u,)
  # Most other linkers lack these options, and GNU's is nearly always beside them. It does not know Hexagon.
  set(linker bfd)
  if(rust_cfg MATCHES "target_arch=\"hexagon\"")
    set(linker lld)
  endif()
  list(APPEND link -fuse-ld=${linker} -Wl,--gc-sections -Wl,--force-group-allocation)
endif()

set(fpsvt_can_prelink FALSE)
if(NOT WIN32 AND (APPLE OR CMAKE_OBJCOPY))
  file(WRITE "${PROJECT_BINARY_DIR}/probe.c" "int probe = 1;\n")
  execute_process(COMMAND ${link} ${root_option}probe probe.c -o probe.o WORKING_DIRECTORY "${PROJECT_BINARY_DIR}"
                  RESULT_VARIABLE has_failed OUTPUT_QUIET ERROR_QUIET)
  if(NOT has_failed)
    set(fpsvt_can_prelink TRUE)
  endif()
endif()
if(NOT fpsvt_can_prelink)
  message(STATUS "fpsvt: no partial link here, so the static library is cargo's own, with Rust's symbols global")
  return()
endif()

set(fpsvt_object "${PROJECT_BINARY_DIR}/fpsvt.o")
list(APPEND link -o "${fpsvt_object}")
# Naming the entries takes only the members that they need. On Apple's systems, some of the others would leave
# the object in one piece, from which nothing could be dropped.
list(TRANSFORM fpsvt_entries PREPEND "${root_option}" OUTPUT_VARIABLE roots)
if(APPLE)
  set(commands COMMAND ${link} ${roots} "${fpsvt_archive}" "-Wl,-exported_symbol,_fpsvt_*")
else()
  set(commands
    COMMAND ${link} ${roots} "${fpsvt_archive}"
    # Dropped code leaves its undefined symbols behind. The crate's own names stay, for profilers.
    COMMAND "${CMAKE_OBJCOPY}" --wildcard "--keep-global-symbol=fpsvt_*"
            --strip-unneeded "--keep-symbol=_*fpsvt*"
            --remove-section=.llvmbc --remove-section=.llvmcmd "${fpsvt_object}")
endif()

add_custom_command(OUTPUT "${fpsvt_object}" ${commands} DEPENDS "${fpsvt_archive}" VERBATIM)
add_custom_target(fpsvt_prelink DEPENDS "${fpsvt_object}")
add_dependencies(fpsvt_prelink fpsvt_cargo)
