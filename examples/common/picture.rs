//! Pictures as planes of numbers in [0, 1].

use std::io::Cursor;
use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageReader, Rgba, Rgba32FImage};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::Outcome;

#[derive(Clone)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    /// One plane for grey or three for colour, each row after row.
    pub planes: Vec<f32>,
    /// Carried along untouched.
    alpha: Option<Vec<f32>>,
    is_16_bit: bool,
}

impl Picture {
    pub fn new(width: usize, height: usize, planes: Vec<f32>) -> Self {
        Self { width, height, planes, alpha: None, is_16_bit: false }
    }

    pub fn read(path: &Path) -> Outcome<Self> {
        let picture =
            std::fs::read(path).map_err(Into::into).and_then(|bytes| Self::decode(&bytes));
        picture.map_err(|error| {
            format!("cannot read {} as a PNG or JPEG: {error}", path.display()).into()
        })
    }

    pub fn decode(bytes: &[u8]) -> Outcome<Self> {
        let reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?;
        if reader.format() == Some(image::ImageFormat::Jpeg) && !jpeg_is_whole(bytes) {
            return Err("the file is cut short".into());
        }
        let mut decoder = reader.into_decoder()?;
        image::Limits::default().reserve(decoder.total_bytes())?;
        let orientation = decoder.orientation()?;
        let mut image = DynamicImage::from_decoder(decoder)?;
        image.apply_orientation(orientation);

        let (kind, pixels) = (image.color(), image.to_rgba32f());
        let plane = |channel: usize| pixels.pixels().map(move |pixel| pixel[channel]);
        Ok(Self {
            width: pixels.width() as usize,
            height: pixels.height() as usize,
            planes: (0..if kind.has_color() { 3 } else { 1 }).flat_map(plane).collect(),
            alpha: kind.has_alpha().then(|| plane(3).collect()),
            is_16_bit: kind.bytes_per_pixel() > kind.channel_count(),
        })
    }

    pub fn write(&self, path: &Path) -> Outcome<()> {
        let image = DynamicImage::from(Rgba32FImage::from_fn(
            self.width as u32,
            self.height as u32,
            |x, y| {
                let at = y as usize * self.width + x as usize;
                let colour =
                    |channel: usize| self.planes[channel % self.channels() * self.pixels() + at];
                Rgba([
                    colour(0),
                    colour(1),
                    colour(2),
                    self.alpha.as_ref().map_or(1.0, |alpha| alpha[at]),
                ])
            },
        ));
        let saved =
            if self.is_16_bit { image.to_rgba16().save(path) } else { image.to_rgba8().save(path) };
        saved.map_err(|error| format!("cannot write {}: {error}", path.display()).into())
    }

    pub fn pixels(&self) -> usize {
        self.width * self.height
    }

    pub fn channels(&self) -> usize {
        self.planes.len() / self.pixels()
    }

    pub fn with_planes(&self, planes: Vec<f32>) -> Self {
        Self { planes, alpha: self.alpha.clone(), ..*self }
    }

    pub fn crop(&self, left: usize, top: usize, width: usize, height: usize) -> Self {
        let rows = self
            .planes
            .chunks(self.pixels())
            .flat_map(|plane| plane.chunks(self.width).skip(top).take(height));
        Self::new(width, height, rows.flat_map(|row| &row[left..left + width]).copied().collect())
    }

    pub fn grey(&self) -> Self {
        let mean = |at: usize| {
            self.planes.iter().skip(at).step_by(self.pixels()).sum::<f32>() / self.channels() as f32
        };
        Self::new(self.width, self.height, (0..self.pixels()).map(mean).collect())
    }

    pub fn with_noise(&self, deviation: f32) -> Self {
        let mut random = StdRng::seed_from_u64(1);
        let noisy =
            |value: &f32| value + deviation * random.sample::<f32, _>(rand_distr::StandardNormal);
        self.with_planes(self.planes.iter().map(noisy).collect())
    }

    /// In decibels, for a peak of 1.
    pub fn psnr(&self, truth: &Self) -> f64 {
        let squares: f64 =
            self.planes.iter().zip(&truth.planes).map(|(a, b)| f64::from(a - b).powi(2)).sum();
        -10.0 * (squares / self.planes.len() as f64).log10()
    }

    /// The pictures must be of one size and kind.
    pub fn side_by_side(pictures: &[&Self]) -> Self {
        let first = pictures[0];
        let join = |planes: Vec<&[f32]>| -> Vec<f32> {
            let starts = (0..planes[0].len()).step_by(first.width);
            starts
                .flat_map(|start| {
                    planes.iter().flat_map(move |plane| &plane[start..start + first.width])
                })
                .copied()
                .collect()
        };
        let alphas: Option<Vec<&[f32]>> =
            pictures.iter().map(|picture| picture.alpha.as_deref()).collect();
        Self {
            width: first.width * pictures.len(),
            planes: join(pictures.iter().map(|picture| &picture.planes[..]).collect()),
            alpha: alphas.map(join),
            ..*first
        }
    }
}

/// The decoder would fill a truncated JPEG with grey. A whole one has an end marker after its last
/// scan marker; neither can occur inside a scan.
fn jpeg_is_whole(bytes: &[u8]) -> bool {
    let last = |marker: u8| bytes.windows(2).rposition(|pair| pair == [0xff, marker]);
    last(0xd9) > last(0xda)
}
