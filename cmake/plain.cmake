# Makes a library from cargo's archive as it is, for where there is no partial link.

function(fpsvt_plain_library target type)
  # The shared library's linker takes the entries that this file names.
  list(JOIN fpsvt_entries ", (entry)" entries)
  set(source "${PROJECT_BINARY_DIR}/entries.c")
  file(CONFIGURE OUTPUT "${source}" CONTENT "#include <fpsvt.h>
typedef void (*entry)(void);
const entry fpsvt_entries[] = {(entry)${entries}};\n")
  add_library(${target} ${type} "${source}")
  add_dependencies(${target} fpsvt_cargo)
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}/include")
  set_source_files_properties("${source}" PROPERTIES OBJECT_DEPENDS "${fpsvt_archive}")

  if(type STREQUAL "STATIC")
    add_custom_command(TARGET ${target} POST_BUILD VERBATIM
                       COMMAND "${CMAKE_COMMAND}" -E copy "${fpsvt_archive}" "$<TARGET_FILE:${target}>")
    return()
  endif()
  target_link_libraries(${target} PRIVATE "${fpsvt_archive}")
  if(WIN32)
    list(JOIN fpsvt_entries "\n" exports)
    file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/fpsvt.def" CONTENT "EXPORTS\n${exports}\n")
    target_sources(${target} PRIVATE "${PROJECT_BINARY_DIR}/fpsvt.def")
    if(MINGW)
      # Without this, the DLL would load only where MinGW's own are on the path.
      target_link_options(${target} PRIVATE -static-libgcc)
    endif()
    # MSVC would give the import library the static one's name.
    set_target_properties(${target} PROPERTIES IMPORT_SUFFIX ".dll${CMAKE_STATIC_LIBRARY_SUFFIX}")
  endif()
endfunction()
