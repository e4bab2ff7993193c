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
  if(APPLE AND CMAKE_OSX_ARCHITECTURES MATCHES "^(arm64|x86_64)$")
    string(REPLACE arm64 aarch64 rust_target "${CMAKE_OSX_ARCHITECTURES}-apple-darwin")
  endif()
endif()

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
    message(FATAL_ERROR "FPSVT_DENSE and FPSVT_RAYON need an operating system; ${rust_target} has none.")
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

# Always optimised: nobody steps through the kernels from C. --locked leaves Cargo.lock alone.
add_custom_target(fpsvt_cargo
  COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS ${profile} "RUSTC=${FPSVT_RUSTC}"
          "${FPSVT_CARGO}" rustc --package fpsvt --lib --release --locked --crate-type staticlib
          --manifest-path "${PROJECT_SOURCE_DIR}/Cargo.toml" --features ${features}
          --target "${rust_target}" --target-dir "${target_dir}" ${cargo_flags}
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different
          "${target_dir}/${rust_target}/release/${archive_name}" "${fpsvt_archive}"
  BYPRODUCTS "${fpsvt_archive}"
  COMMENT "Building fpsvt with cargo (${features})"
  USES_TERMINAL VERBATIM)
