//! A plain matrix of doubles, and the two element types.

pub trait Element: fpsvt::Float {
    const EPSILON: f64;
    const LARGEST: f64;
    /// The spacing of subnormal numbers.
    const STEP: f64;
    /// From the smallest subnormal number to the largest binade.
    const EXPONENTS: std::ops::RangeInclusive<i32>;

    fn round(value: f64) -> Self;
    fn exact(self) -> f64;
}

macro_rules! element {
    ($float:ident) => {
        impl Element for $float {
            const EPSILON: f64 = $float::EPSILON as f64;
            const LARGEST: f64 = $float::MAX as f64;
            const STEP: f64 = $float::from_bits(1) as f64;
            const EXPONENTS: std::ops::RangeInclusive<i32> =
                $float::MIN_EXP - $float::MANTISSA_DIGITS as i32..=$float::MAX_EXP - 1;

            fn round(value: f64) -> Self {
                value as $float
            }
            fn exact(self) -> f64 {
                self.into()
            }
        }
    };
}

element!(f32);
element!(f64);

/// x·2^exponent, for exponents past the range of one double.
pub fn scaled(x: f64, exponent: i32) -> f64 {
    x * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2)
}

pub fn rounded<T: Element>(x: f64) -> f64 {
    T::round(x).exact()
}

#[derive(Clone, Debug, PartialEq)]
pub struct Mat {
    pub rows: usize,
    pub cols: usize,
    /// Column after column.
    pub entries: Vec<f64>,
}

impl Mat {
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Mat {
        Mat { rows, cols, entries: (0..rows * cols).map(|e| entry(e % rows, e / rows)).collect() }
    }

    pub fn diagonal(rows: usize, cols: usize, values: &[f64]) -> Mat {
        Mat::from_fn(rows, cols, |i, j| if i == j { values[i] } else { 0.0 })
    }

    pub fn at(&self, i: usize, j: usize) -> f64 {
        self.entries[i + j * self.rows]
    }

    pub fn map(&self, change: impl Fn(f64) -> f64) -> Mat {
        Mat::from_fn(self.rows, self.cols, |i, j| change(self.at(i, j)))
    }

    pub fn rounded<T: Element>(&self) -> Mat {
        self.map(|x| rounded::<T>(x.clamp(-T::LARGEST, T::LARGEST)))
    }

    pub fn to_vec<T: Element>(&self) -> Vec<T> {
        self.entries.iter().map(|x| T::round(*x)).collect()
    }

    pub fn from_slice<T: Element>(rows: usize, cols: usize, entries: &[T]) -> Mat {
        Mat::from_fn(rows, cols, |i, j| entries[i + j * rows].exact())
    }

    pub fn transposed(&self) -> Mat {
        Mat::from_fn(self.cols, self.rows, |i, j| self.at(j, i))
    }

    pub fn times(&self, other: &Mat) -> Mat {
        Mat::from_fn(self.rows, other.cols, |i, j| {
            (0..self.cols).map(|k| self.at(i, k) * other.at(k, j)).sum()
        })
    }

    /// self + factor·other.
    pub fn plus(&self, factor: f64, other: &Mat) -> Mat {
        Mat::from_fn(self.rows, self.cols, |i, j| self.at(i, j) + factor * other.at(i, j))
    }

    pub fn dot(&self, other: &Mat) -> f64 {
        self.entries.iter().zip(&other.entries).map(|(a, b)| a * b).sum()
    }

    pub fn norm(&self) -> f64 {
        self.dot(self).sqrt()
    }

    pub fn distance(&self, other: &Mat) -> f64 {
        self.plus(-1.0, other).norm()
    }

    pub fn bits(&self) -> Vec<u64> {
        self.entries.iter().map(|x| x.to_bits()).collect()
    }
}
