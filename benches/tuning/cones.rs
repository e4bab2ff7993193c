//! The projection as a conic solver calls it: on a few matrices at a time, of many sizes.

use fpsvt::{Batch, Layout};

use crate::common::Buffer;
use crate::common::peers::Peer;
use crate::common::timing::alternate;
use crate::support::random::Random;
use crate::{ROUNDS, TURN};

/// Calls take turns with this many sets of matrices, so that the branch predictor cannot learn them.
const SETS: usize = 32;

struct Cones {
    batch: Batch,
    len: usize,
    sets: Buffer<f64>,
    z: Buffer<f64>,
    workspace: Vec<u8>,
}

impl Cones {
    /// Symmetric Gaussian matrices, plus `shift`·I.
    fn new(n: usize, count: usize, shift: f64) -> Self {
        let (len, mut random) = (n * n * count, Random::new(1));
        let mut sets = Buffer::zeros(SETS * len);
        for matrix in sets.chunks_mut(n * n) {
            let half = random.gaussian(n, n);
            matrix.copy_from_slice(&half.plus(1.0, &half.transposed()).entries);
            matrix.iter_mut().step_by(n + 1).for_each(|entry| *entry += shift);
        }
        let batch = Batch::new(Layout::col_major(n, n, count));
        let workspace = vec![0; batch.workspace_size::<f64>()];
        Self { batch, len, sets, z: Buffer::zeros(len), workspace }
    }

    fn project(&mut self, set: usize) {
        let a = &self.sets[set * self.len..][..self.len];
        let result =
            self.batch.with_workspace(&mut self.workspace).project_psd(0.0, a, &mut self.z);
        result.expect("a sound call");
    }

    fn project_allocating(&mut self, set: usize) {
        let a = &self.sets[set * self.len..][..self.len];
        self.batch.project_psd(0.0, a, &mut self.z).expect("a sound call");
    }

    fn project_by(&mut self, set: usize, peer: &impl Fn(f64, &[f64], &mut [f64])) {
        peer(0.0, &self.sets[set * self.len..][..self.len], &mut self.z);
    }

    /// Panics unless the peer finds our lower triangles.
    fn compare(&mut self, n: usize, peer: &impl Fn(f64, &[f64], &mut [f64])) {
        self.project(0);
        let ours = self.z.to_vec();
        self.project_by(0, peer);
        let mut lower = (0..self.len).filter(|entry| entry % n >= entry / n % n);
        assert!(lower.all(|entry| (ours[entry] - self.z[entry]).abs() < 1e-10));
    }
}

fn few_of_one_size(n: usize) {
    let [eigen, lapack] =
        [Peer::EigenFactors("project_psd"), Peer::Syevr].map(|peer| peer.build::<f64>(n, n));
    print!("| {n} |");
    for count in [1, 2, 4, 8] {
        let mut cones = Cones::new(n, count, 0.0);
        [&eigen, &lapack].into_iter().for_each(|peer| cones.compare(n, peer));
        let [ours, eigen, lapack] = alternate(ROUNDS, TURN, |contender| {
            (0..SETS).for_each(|set| match contender {
                0 => cones.project(set),
                1 => cones.project_by(set, &eigen),
                _ => cones.project_by(set, &lapack),
            });
        });
        print!(" {:.1}×, {:.1}× |", eigen / ours, lapack / ours);
    }
    let mut both = [0.0, 20.0 * (n as f64).sqrt()].map(|shift| Cones::new(n, 64, shift));
    let [indefinite, definite] =
        alternate(ROUNDS, TURN, |contender| (0..SETS).for_each(|set| both[contender].project(set)));
    let mut one = Cones::new(n, 1, 0.0);
    let [lent, allocated] = alternate(ROUNDS, TURN, |contender| {
        (0..SETS).for_each(|set| {
            if contender == 0 { one.project(set) } else { one.project_allocating(set) }
        });
    });
    println!(" {:.1}× | {:.2} |", indefinite / definite, allocated / lent);
}

fn mixed_sizes(name: &str, count: fn(usize) -> usize) {
    let of_size = |n: usize| {
        let (mut cones, peer) = (Cones::new(n, count(n), 0.0), Peer::Syevr.build::<f64>(n, n));
        cones.compare(n, &peer);
        (cones, peer)
    };
    let (mut all, mut turn): (Vec<_>, usize) = ((4..=40).map(of_size).collect(), 0);
    let [ours, lapack] = alternate(ROUNDS, TURN, |contender| {
        turn = (turn + 1) % SETS;
        for (cones, peer) in &mut all {
            if contender == 0 { cones.project(turn) } else { cones.project_by(turn, peer) }
        }
    });
    println!("| {name} | {:.0} | {:.1}× |", ours / 1e3, lapack / ours);
}

pub fn print() {
    println!(
        "The projection in f64, over fixed-size Eigen and over `syevr`, by the number of matrices.\n"
    );
    println!(
        "| n | 1 | 2 | 4 | 8 | 64 definite over 64 indefinite | one, with no workspace ÷ with yours |\n|--:|--:|--:|--:|--:|--:|--:|"
    );
    [4, 6, 9, 12, 24, 40, 64].into_iter().for_each(few_of_one_size);
    println!("\n| cones of every size from 4 to 40 | µs | over `syevr` |\n|---|--:|--:|");
    mixed_sizes("160/n of size n, as in `covariances.c`", |n| 160 / n);
    mixed_sizes("one of each size", |_| 1);
}
