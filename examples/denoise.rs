//! Denoises a photograph by total nuclear variation: ½‖u − noisy‖² + λ Σ ‖Jacobian of u‖*.
//!
//! With no argument it adds noise to the shipped photograph first. Given a PNG or JPEG, it denoises
//! that as it is, or with `--add-noise` before the path, runs the same experiment on it.

mod common;

use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use common::Outcome;
use common::picture::Picture;
use fpsvt::{Backend, Batch, Layout, Rule};

const NOISE: f32 = 0.1;
/// λ over the noise's deviation.
const STRENGTH: f32 = 1.2;
const STEPS: u32 = 60;

/// Chambolle and Pock's accelerated primal-dual method. Also returns the time in the batch calls.
fn denoise(noisy: &Picture, lambda: f32) -> Result<(Picture, Duration), fpsvt::Error> {
    let (width, pixels, len) = (noisy.width, noisy.pixels(), noisy.planes.len());
    // The planes of horizontal differences, then of vertical ones: a channels×2 matrix a pixel.
    let batch = Batch::new(Layout::planar(noisy.channels(), 2, pixels));
    let (mut dual, mut shrunk) = (vec![0.0; 2 * len], vec![0.0; 2 * len]);
    let (mut image, mut ahead) = (noisy.planes.clone(), noisy.planes.clone());
    // The gradient's squared norm is at most 8.
    let (mut tau, mut sigma): (f32, f32) = (1.0, 1.0 / 8.0);
    let mut spent = Duration::ZERO;

    for _ in 0..STEPS {
        let (across, down) = dual.split_at_mut(len);
        for row in (0..len).step_by(width) {
            let has_next_row = (row + width) % pixels != 0;
            for at in row..row + width {
                across[at] +=
                    if at + 1 < row + width { sigma * (ahead[at + 1] - ahead[at]) } else { 0.0 };
                down[at] +=
                    if has_next_row { sigma * (ahead[at + width] - ahead[at]) } else { 0.0 };
            }
        }

        // By Moreau's identity, the dual step is what thresholding takes away.
        let start = Instant::now();
        batch.apply(Rule::soft(lambda), &dual, &mut shrunk)?;
        spent += start.elapsed();
        dual.iter_mut().zip(&shrunk).for_each(|(value, shrunk)| *value -= shrunk);

        let theta = (1.0 + tau).sqrt().recip();
        let (across, down) = dual.split_at(len);
        for row in (0..len).step_by(width) {
            let has_previous_row = row % pixels != 0;
            for at in row..row + width {
                let left = if at > row { across[at - 1] } else { 0.0 };
                let above = if has_previous_row { down[at - width] } else { 0.0 };
                let divergence = across[at] - left + down[at] - above;
                let next = (image[at] + tau * (divergence + noisy.planes[at])) / (1.0 + tau);
                ahead[at] = next + theta * (next - image[at]);
                image[at] = next;
            }
        }
        (tau, sigma) = (tau * theta, sigma / theta);
    }
    Ok((noisy.with_planes(image), spent))
}

/// The noise's deviation, from the median size of the finest diagonal detail (Donoho and Johnstone).
fn estimate_noise(picture: &Picture) -> f32 {
    let width = picture.width;
    let row_pairs =
        picture.planes.chunks(picture.pixels()).flat_map(|plane| plane.chunks_exact(2 * width));
    let detail = |rows: &[f32], x: usize| {
        (rows[x] - rows[x + 1] - rows[width + x] + rows[width + x + 1]).abs() / 2.0
    };
    let mut details: Vec<f32> =
        row_pairs.flat_map(|rows| (0..width / 2).map(move |x| detail(rows, 2 * x))).collect();
    details.sort_by(f32::total_cmp);
    details.get(details.len() / 2).map_or(0.0, |median| median / 0.6745)
}

fn denoise_and_report(noisy: &Picture, deviation: f32) -> Outcome<Picture> {
    // A grey pixel's Jacobian has less to pool than a colour one's.
    let lambda = STRENGTH * deviation * (noisy.channels() as f32 / 3.0).sqrt();
    let (denoised, spent) = denoise(noisy, lambda)?;
    let nanoseconds = (spent / STEPS).as_nanos() as f64 / noisy.pixels() as f64;
    println!("back end: {}", Backend::best());
    println!(
        "{STEPS} steps of {} {}×2 matrices at λ = {lambda:.3}",
        noisy.pixels(),
        noisy.channels()
    );
    println!("thresholding: {nanoseconds:.2} ns a matrix");
    Ok(denoised)
}

fn experiment(clean: &Picture) -> Outcome<()> {
    let noisy = clean.with_noise(NOISE);
    let denoised = denoise_and_report(&noisy, NOISE)?;
    println!("PSNR: {:.1} dB before, {:.1} dB after", noisy.psnr(clean), denoised.psnr(clean));
    common::show("denoise", &[clean, &noisy, &denoised])
}

fn clean_up(noisy: &Picture) -> Outcome<()> {
    let deviation = estimate_noise(noisy);
    let denoised = denoise_and_report(noisy, deviation)?;
    println!(
        "estimated noise: {deviation:.3}; with no original there is no PSNR (try --add-noise)"
    );
    common::show("denoise", &[noisy, &denoised])
}

fn main() -> ExitCode {
    common::exit_code(run(&std::env::args_os().skip(1).collect::<Vec<_>>()))
}

fn run(arguments: &[std::ffi::OsString]) -> Outcome<()> {
    match arguments {
        [] => experiment(&common::photograph()),
        [flag, path] if flag == "--add-noise" => {
            Picture::read(Path::new(path)).and_then(|clean| experiment(&clean))
        }
        [path] if !path.as_encoded_bytes().starts_with(b"-") => {
            Picture::read(Path::new(path)).and_then(|noisy| clean_up(&noisy))
        }
        _ => Err("usage: denoise [[--add-noise] PICTURE], for a PNG or JPEG".into()),
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use image::{DynamicImage, ImageFormat};

    use super::*;

    #[test]
    fn the_photograph_reaches_30_decibels() {
        let clean = common::photograph();
        let noisy = clean.with_noise(NOISE);
        assert!((noisy.psnr(&clean) - 20.0).abs() < 0.05);
        assert!((estimate_noise(&noisy) - NOISE).abs() < 0.005);
        assert!(denoise(&noisy, 0.12).unwrap().0.psnr(&clean) >= 30.0);
    }

    #[test]
    fn with_no_arguments_it_draws_three_pictures() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/denoise.png");
        _ = std::fs::remove_file(&path);
        run(&[]).unwrap();
        let original = image::load_from_memory(include_bytes!("../data/cat.png")).unwrap();
        assert!(image::open(path).unwrap().width() >= 3 * original.width());
        assert!(run(&["--help".into()]).unwrap_err().to_string().starts_with("usage"));
    }

    fn encoded(image: DynamicImage, format: ImageFormat) -> Vec<u8> {
        let mut bytes = Cursor::new(Vec::new());
        image.write_to(&mut bytes, format).unwrap();
        bytes.into_inner()
    }

    fn sample() -> DynamicImage {
        image::load_from_memory(include_bytes!("../data/cat.png"))
            .unwrap()
            .crop_imm(140, 80, 61, 40)
    }

    #[test]
    fn every_kind_of_picture_is_denoised() {
        let image = sample();
        let kinds = [
            (encoded(image.to_luma8().into(), ImageFormat::Png), 1),
            (encoded(image.to_luma_alpha16().into(), ImageFormat::Png), 1),
            (encoded(image.to_rgba8().into(), ImageFormat::Png), 3),
            (encoded(image.to_rgb16().into(), ImageFormat::Png), 3),
            (encoded(image.to_luma8().into(), ImageFormat::Jpeg), 1),
            (encoded(image.clone(), ImageFormat::Jpeg), 3),
            (encoded(image.crop_imm(0, 0, 1, 40), ImageFormat::Png), 3),
        ];
        for (bytes, channels) in kinds {
            let clean = Picture::decode(&bytes).unwrap();
            let noisy = clean.with_noise(NOISE);
            assert_eq!(clean.channels(), channels);
            assert!(
                denoise_and_report(&noisy, NOISE).unwrap().psnr(&clean) > noisy.psnr(&clean) + 3.0
            );
        }
    }

    #[test]
    fn alpha_and_depth_survive() {
        let image = image::ImageBuffer::from_fn(3, 2, |x, y| {
            image::Rgba([257 + x as u16, 2, 3, 1000 * y as u16 + 1])
        });
        let path = std::env::temp_dir().join(format!("fpsvt-denoise-{}.png", std::process::id()));
        let picture = Picture::decode(&encoded(image.clone().into(), ImageFormat::Png)).unwrap();
        Picture::side_by_side(&[&denoise(&picture, 0.0).unwrap().0]).write(&path).unwrap();
        assert_eq!(image::open(&path).unwrap().to_rgba16(), image);
        std::fs::remove_file(path).unwrap();
    }

    #[test]
    fn broken_files_are_explained() {
        for format in [ImageFormat::Png, ImageFormat::Jpeg] {
            let bytes = encoded(sample(), format);
            assert!(Picture::decode(&bytes[..bytes.len() * 3 / 4]).is_err());
        }
        assert!(Picture::decode(b"").is_err() && Picture::decode(b"GIF89a").is_err());
        assert!(
            Picture::read(Path::new("missing.png"))
                .err()
                .unwrap()
                .to_string()
                .contains("missing.png")
        );
    }
}
