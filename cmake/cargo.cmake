# Builds the crate as a static library, at fpsvt_archive.

find_program(FPSVT_CARGO cargo PATHS "$ENV{HOME}/.cargo/bin" NO_CMAKE_SYSTEM_PATH NO_CMAKE_FIND_ROOT_PATH)
if(NOT FPSVT_CARGO OR NOT EXISTS "${FPSVT_CARGO}")
  message(FATAL_ERROR "fpsvt is built with Rust, and cargo was not found. Install Rust 1.89 or later "
                      "from https://rustup.rs, or set FPSVT_CARGO to the path of cargo.")
endif()
get_filename_component(cargo_folder "${FPSVT_CARGO}" DIRECTORY)
find_program(FPSVT_RUSTC rustc HINTS "${cargo_folder}" NO_CMAKE_FIND_ROOT_PATH)

execute_process(COMMAND "${FPSVT_RUSTC}" --version OUTPUT_VARIABLE rustc_version)
string(REGEX MATCH "[0-9]+\\.[0-9]+" rustc_version "${rustc_version}")
if(NOT rustc_version OR rustc_version VERSION_LESS 1.89)
  message(FATAL_ERROR "fpsvt needs Rust 1.89 or later, and found '${rustc_version}'. "
                      "Install it from https://rustup.rs, or run: rustup update stable")
endif()

include("${CMAKE_CURRENT_LIST_DIR}/target.cmake")
set(archive_name libfpsvt.a)
if(rust_cfg MATCHES "target_env=\"msvc\"")
  set(archive_name fpsvt.lib)
endif()

set(features capi)
set(fpsvt_is_bare_metal FALSE)
if(rust_cfg MATCHES "target_os=\"none\"")
  set(fpsvt_is_bare_metal TRUE)
  string(APPEND features ",panic-handler")
  if(FPSVT_DENSE OR FPSVT_RAYON)
    message(FATAL_ERROR "FPSVT_DENSE and FPSVT_RAYON need an operating system; ${rust_targets} has none.")
  endif()
endif()
if(FPSVT_DENSE)
  string(APPEND features ",dense")
endif()
if(FPSVT_RAYON)
  string(APPEND features ",rayon")
endif()

# Several builds may share this folder, as cargo's own builds may.
set(target_dir "${PROJECT_BINARY_DIR}/cargo")
if(DEFINED ENV{CARGO_TARGET_DIR})
  get_filename_component(target_dir "$ENV{CARGO_TARGET_DIR}" ABSOLUTE BASE_DIR "${PROJECT_BINARY_DIR}")
endif()
separate_arguments(cargo_flags NATIVE_COMMAND "${FPSVT_CARGO_FLAGS}")
set(fpsvt_archive "${PROJECT_BINARY_DIR}/rust${CMAKE_STATIC_LIBRARY_SUFFIX}")

# Only the dense layer can panic. Without unwinding, a program links none of Rust's backtrace code.
set(profile "")
if(NOT FPSVT_DENSE)
  list(APPEND profile CARGO_PROFILE_RELEASE_PANIC=abort)
endif()
# One unit of code generation takes the least flash, and firmware builds quickly even so.
if(fpsvt_is_bare_metal)
  list(APPEND profile CARGO_PROFILE_RELEASE_CODEGEN_UNITS=1)
endif()

if(APPLE AND CMAKE_OSX_DEPLOYMENT_TARGET AND rust_cfg MATCHES "target_os=\"macos\"")
  list(APPEND profile "MACOSX_DEPLOYMENT_TARGET=${CMAKE_OSX_DEPLOYMENT_TARGET}")
endif()

# Helium's processor is named to this crate alone, as LLVM crashes if it builds core for that.
set(rustc_flags "")
if(CMAKE_C_FLAGS MATCHES "-mcpu=(cortex-m[58]5)( |$)")
  set(processor ${CMAKE_MATCH_1})
  if(rust_targets STREQUAL "thumbv8m.main-none-eabihf" AND NOT CMAKE_C_FLAGS MATCHES "-mfpu=[^a]")
    set(rustc_flags -- -Ctarget-cpu=${processor} --cfg helium --cfg arm_double_sqrt)
  endif()
endif()

set(commands "")
set(archives "")
foreach(rust_target IN LISTS rust_targets)
  # Always optimised: nobody steps through the kernels from C. --locked leaves Cargo.lock alone.
  list(APPEND commands
    COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS ${profile} "RUSTC=${FPSVT_RUSTC}"
            "${FPSVT_CARGO}" rustc --package fpsvt --lib --release --locked --crate-type staticlib
            --manifest-path "${PROJECT_SOURCE_DIR}/Cargo.toml" --features ${features}
            --target "${rust_target}" --target-dir "${target_dir}" ${cargo_flags} ${rustc_flags})
  list(APPEND archives "${target_dir}/${rust_target}/release/${archive_name}")
endforeach()
if(rust_targets MATCHES ";")
  find_program(CMAKE_LIPO lipo REQUIRED)
  list(APPEND commands COMMAND "${CMAKE_LIPO}" -create ${archives} -output "${PROJECT_BINARY_DIR}/universal.a")
  set(archives "${PROJECT_BINARY_DIR}/universal.a")
endif()

add_custom_target(fpsvt_cargo ${commands}
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different ${archives} "${fpsvt_archive}"
  BYPRODUCTS "${fpsvt_archive}"
  COMMENT "Building fpsvt with cargo (${features})"
  USES_TERMINAL VERBATIM)
