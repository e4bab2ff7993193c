//! The committed C header is what cbindgen makes of the source.

use std::path::Path;
use std::{env, fs};

#[test]
fn the_header_is_fresh() {
    let root = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
    let mut fresh = Vec::new();
    cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap())
        .with_src(root.join("src/batch/layout.rs"))
        .with_src(root.join("src/ffi/mod.rs"))
        .generate()
        .unwrap()
        .write(&mut fresh);

    let header = root.join("include/fpsvt.h");
    if env::var_os("FPSVT_UPDATE_HEADER").is_some() {
        fs::write(&header, &fresh).unwrap();
    }
    assert!(
        fs::read_to_string(header).unwrap().lines().eq(str::from_utf8(&fresh).unwrap().lines()),
        "include/fpsvt.h is stale: run FPSVT_UPDATE_HEADER=1 cargo test --test header"
    );
}
