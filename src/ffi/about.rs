//! Layouts, and facts about the library.

use core::ffi::c_char;

use crate::batch::Layout;
use crate::lanes::Backend;

/// One matrix after another, each column after column.
#[unsafe(no_mangle)]
pub extern "C" fn fpsvt_col_major(rows: usize, cols: usize, count: usize) -> Layout {
    Layout::col_major(rows, cols, count)
}

/// One matrix after another, each row after row.
#[unsafe(no_mangle)]
pub extern "C" fn fpsvt_row_major(rows: usize, cols: usize, count: usize) -> Layout {
    Layout::row_major(rows, cols, count)
}

/// One array of `count` numbers for each entry, the arrays in column-major order.
#[unsafe(no_mangle)]
pub extern "C" fn fpsvt_planar(rows: usize, cols: usize, count: usize) -> Layout {
    Layout::planar(rows, cols, count)
}

/// The back end in use: "avx512", "avx2", "sse2", "neon" or "scalar". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn fpsvt_backend() -> *const c_char {
    Backend::best().name().as_ptr()
}

/// The library's version, as "major.minor.patch". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn fpsvt_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
