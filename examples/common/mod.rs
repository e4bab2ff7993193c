//! What the picture examples share.

// Each example uses its own part.
#![allow(dead_code)]

pub mod motion;
pub mod picture;
pub mod progress;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use picture::Picture;

pub type Outcome<T> = Result<T, Box<dyn Error>>;

pub fn photograph() -> Picture {
    Picture::decode(include_bytes!("../../data/cat.png")).expect("the shipped photograph is sound")
}

/// The picture named on the command line, or the shipped one.
pub fn chosen_picture() -> Outcome<Picture> {
    match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => Ok(photograph()),
        [path] if path != "-h" && path != "--help" => Picture::read(Path::new(path)),
        _ => Err("give the path of one PNG or JPEG, or nothing for the shipped photograph".into()),
    }
}

/// Writes the pictures side by side under `target/`.
pub fn show(name: &str, pictures: &[&Picture]) -> Outcome<()> {
    let folder: PathBuf = Path::new(env!("CARGO_MANIFEST_DIR")).join("target");
    std::fs::create_dir_all(&folder)?;
    let path = folder.join(name).with_extension("png");
    Picture::side_by_side(pictures).write(&path)?;
    println!("wrote {}", path.display());
    Ok(())
}

pub fn exit_code(outcome: Outcome<()>) -> ExitCode {
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
