//! Locally low-rank processing of a magnetic resonance scan: in a small patch, the frames are nearly
//! combinations of a few, so the patch's pixels×frames matrix is nearly of low rank.
//!
//! With no argument it denoises the scan. With `reconstruct` it recovers a complex series made from
//! the scan, of which only a third of each frame's spectrum is known.

#[path = "../common/mod.rs"]
mod common;
mod denoise;
mod reconstruct;

use std::process::ExitCode;

use common::Outcome;
use common::picture::Picture;
use fpsvt::Patches;

const SIDE: usize = 96;
const PIXELS: usize = SIDE * SIDE;
const FRAMES: usize = 14;
const PATCH: usize = 8;

/// The frames, one after another.
fn scan() -> Vec<f32> {
    Picture::decode(include_bytes!("../../data/scan.png"))
        .expect("the shipped scan is sound")
        .planes
}

fn patches() -> Patches<'static> {
    Patches::new(&[SIDE, SIDE], &[1, SIDE], FRAMES, PIXELS).with_block(&[PATCH, PATCH])
}

/// Writes one frame of each series, enlarged and brightened.
fn show(name: &str, series: &[&[f32]]) -> Outcome<()> {
    const ZOOM: usize = 4;
    const SHOWN: usize = 5;
    let picture = |frames: &&[f32]| -> Picture {
        let (side, frame) = (ZOOM * SIDE, &frames[SHOWN * PIXELS..]);
        let pixels =
            (0..side * side).map(|at| 6.0 * frame[at / side / ZOOM * SIDE + at % side / ZOOM]);
        Picture::new(side, side, pixels.collect())
    };
    let pictures: Vec<Picture> = series.iter().map(picture).collect();
    common::show(name, &pictures.iter().collect::<Vec<_>>())
}

fn main() -> ExitCode {
    common::exit_code(match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => denoise::run(),
        [mode] if mode == "reconstruct" => reconstruct::run(),
        _ => Err("give `reconstruct`, or nothing to denoise".into()),
    })
}
