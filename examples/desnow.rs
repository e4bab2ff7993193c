//! Removes simulated snow from a video of a still scene under changing light.
//!
//! The last five frames, as columns, are a matrix of rank one plus sparse flakes. Robust PCA with
//! the truncated nuclear norm splits them (Oh et al.'s Type B), and one solver serves every window,
//! so its randomized basis is carried along.

mod common;

use std::ops::ControlFlow;
use std::process::ExitCode;

use common::Outcome;
use common::picture::Picture;
use fpsvt::Layout;
use fpsvt::solve::{Options, Solver, SvtMethod};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const FRAMES: usize = 12;
const WINDOW: usize = 5;
const PIXELS_A_FLAKE: usize = 400;

/// Each frame, clean and with snow.
fn video(scene: &Picture) -> Vec<(Picture, Picture)> {
    let mut random = StdRng::seed_from_u64(1);
    let (width, pixels) = (scene.width, scene.pixels());
    let frame = |time: usize| {
        let light = 0.9 + 0.1 * (time as f32 / 2.0).cos();
        let clean = scene.with_planes(scene.planes.iter().map(|value| value * light).collect());
        let mut snowy = clean.clone();
        for _ in 0..pixels / PIXELS_A_FLAKE {
            let (corner, len, opacity) = (
                random.random_range(0..pixels),
                random.random_range(3..9),
                random.random_range(0.4..0.9),
            );
            let streak =
                (0..2 * len).map(|step| (corner + step / 2 * width + step / 6 + step % 2) % pixels);
            for at in streak.flat_map(|at| (at..scene.planes.len()).step_by(pixels)) {
                snowy.planes[at] += opacity * (1.0 - snowy.planes[at]);
            }
        }
        (clean, snowy)
    };
    (0..FRAMES).map(frame).collect()
}

/// The newest frame of each window, without its snow.
fn desnow(frames: &[&Picture]) -> Outcome<Vec<Picture>> {
    let bar = common::progress::bar(frames.len() + 1 - WINDOW, "windows");
    let mut options = Options::default();
    (options.keep, options.tolerance, options.method) = (1, Some(1e-3), SvtMethod::Randomized);
    (
        options.randomized.initial_rank,
        options.randomized.oversampling,
        options.randomized.max_rank_share,
    ) = (Some(1), 1, 0.6);
    let mut solver = Solver::new(options)?.with_progress(|report| {
        bar.set_message(format!(
            "iteration {}, residual {:.0e}",
            report.iterations, report.residual
        ));
        ControlFlow::Continue(())
    });

    let len = frames[0].planes.len();
    let (mut scene, mut snow) = (vec![0.0; len * WINDOW], vec![0.0; len * WINDOW]);
    let mut cleaned = Vec::new();
    for window in frames.windows(WINDOW) {
        let x: Vec<f32> = window.iter().flat_map(|frame| &frame.planes).copied().collect();
        let report = solver.rpca(Layout::col_major(len, WINDOW, 1), &x, &mut scene, &mut snow)?;
        if !report.converged() {
            return Err(report.status.to_string().into());
        }
        cleaned.push(frames[0].with_planes(scene[len * (WINDOW - 1)..].to_vec()));
        bar.inc(1);
    }
    bar.finish_and_clear();
    Ok(cleaned)
}

/// The mean PSNR before and after, and the last frame: clean, snowy and cleaned.
fn experiment(scene: &Picture) -> Outcome<([f64; 2], [Picture; 3])> {
    let mut video = video(scene);
    let mut cleaned = desnow(&video.iter().map(|(_, snowy)| snowy).collect::<Vec<_>>())?;
    let mut psnr = [0.0; 2];
    for ((clean, snowy), result) in video[WINDOW - 1..].iter().zip(&cleaned) {
        psnr[0] += snowy.psnr(clean) / cleaned.len() as f64;
        psnr[1] += result.psnr(clean) / cleaned.len() as f64;
    }
    let ((clean, snowy), result) = video.pop().zip(cleaned.pop()).ok_or("the video is empty")?;
    Ok((psnr, [clean, snowy, result]))
}

fn main() -> ExitCode {
    common::exit_code(experiment(&common::photograph()).and_then(|([before, after], last)| {
        println!("PSNR against the true frames: {before:.1} dB with snow, {after:.1} dB after");
        common::show("desnow", &last.each_ref())
    }))
}

#[test]
fn the_snow_is_removed() {
    let ([before, after], _) = experiment(&common::photograph().crop(120, 60, 160, 120)).unwrap();
    assert!(before < 26.0 && after > 42.0, "{before}, {after}");
}
