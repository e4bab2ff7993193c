# Finds the Rust targets that match the C compiler, as rust_targets, and the settings of the last, as rust_cfg.
# Only a universal build for Apple's systems has more than one.

set(rust_target "${FPSVT_RUST_TARGET}")
if(NOT rust_target)
  if(CMAKE_CROSSCOMPILING)
    message(FATAL_ERROR "A cross build needs the Rust target too, such as "
                        "-DFPSVT_RUST_TARGET=thumbv7em-none-eabihf. To list them: rustup target list")
  endif()
  execute_process(COMMAND "${FPSVT_RUSTC}" --print host-tuple
                  OUTPUT_VARIABLE rust_target OUTPUT_STRIP_TRAILING_WHITESPACE)
  # The C compiler may aim at a sibling of the host, as with -m32.
  if(CMAKE_SIZEOF_VOID_P EQUAL 4)
    string(REGEX REPLACE "^x86_64" "i686" rust_target "${rust_target}")
  endif()
endif()

# Windows has two runtimes, and the objects of one do not link with the other.
set(matching "${rust_target}")
if(MSVC OR CMAKE_C_SIMULATE_ID STREQUAL "MSVC")
  string(REGEX REPLACE "-windows-gnu(llvm)?$" "-windows-msvc" matching "${matching}")
elseif(MINGW)
  string(REGEX REPLACE "^aarch64-pc-windows-msvc$" "aarch64-pc-windows-gnullvm" matching "${matching}")
  string(REGEX REPLACE "-windows-msvc$" "-windows-gnu" matching "${matching}")
endif()
if(FPSVT_RUST_TARGET AND NOT matching STREQUAL rust_target)
  message(FATAL_ERROR "This C compiler cannot link ${rust_target}. Set FPSVT_RUST_TARGET to:\n  ${matching}")
endif()

set(rust_targets "${matching}")
if(APPLE AND (CMAKE_OSX_ARCHITECTURES MATCHES ";"
              OR (CMAKE_OSX_ARCHITECTURES MATCHES "^(arm64|x86_64)$" AND NOT FPSVT_RUST_TARGET)))
  string(REGEX MATCH "-.*" system "${matching}")
  list(TRANSFORM CMAKE_OSX_ARCHITECTURES REPLACE "^arm64$" aarch64 OUTPUT_VARIABLE rust_targets)
  list(TRANSFORM rust_targets APPEND "${system}")
endif()

foreach(rust_target IN LISTS rust_targets)
  execute_process(COMMAND "${FPSVT_RUSTC}" --print target-libdir --target "${rust_target}"
                  OUTPUT_VARIABLE target_folder OUTPUT_STRIP_TRAILING_WHITESPACE
                  RESULT_VARIABLE is_unknown ERROR_QUIET)
  if(is_unknown)
    message(FATAL_ERROR "Rust has no target called ${rust_target}. To list them: rustup target list")
  elseif(NOT EXISTS "${target_folder}" AND NOT FPSVT_CARGO_FLAGS MATCHES "build-std"
         AND NOT DEFINED ENV{CARGO_UNSTABLE_BUILD_STD})
    message(FATAL_ERROR "The Rust target is not installed. Run:\n  rustup target add ${rust_target}")
  endif()

  execute_process(COMMAND "${FPSVT_RUSTC}" --print cfg --target "${rust_target}" OUTPUT_VARIABLE rust_cfg)
  math(EXPR pointer_bits "8 * 0${CMAKE_SIZEOF_VOID_P}")
  if(pointer_bits AND NOT rust_cfg MATCHES "target_pointer_width=\"${pointer_bits}\"")
    message(FATAL_ERROR "The C compiler has ${pointer_bits}-bit pointers, and ${rust_target} does not. "
                        "Set FPSVT_RUST_TARGET to a target that matches it.")
  endif()
endforeach()
