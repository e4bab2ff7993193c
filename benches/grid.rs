//! The paper's grid of M×2 batches, in `f64`, beside LAPACK, Eigen, nalgebra and a copy.

#[path = "../tests/support/backends.rs"]
mod backends;
mod common;

use std::hint::black_box;
use std::time::{Duration, Instant};

use common::peers::Peer;
use common::timing::median;
use common::{Buffer, MU, assert_agree};
use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use fpsvt::{Backend, Batch, Layout, Rule};
use nalgebra::{Const, DimMin, Matrix2, SMatrix};

const SAMPLES: usize = 15;

type Contender<'a> = (&'a str, &'a dyn Fn(f64, &[f64], &mut [f64]));

fn by_nalgebra<const M: usize>(mu: f64, y: &[f64], z: &mut [f64])
where
    Const<M>: DimMin<Const<2>, Output = Const<2>>,
{
    for (y, z) in y.chunks_exact(2 * M).zip(z.chunks_exact_mut(2 * M)) {
        let y = SMatrix::<f64, M, 2>::from_column_slice(y);
        let svd = y.svd_unordered(false, true);
        let gains =
            svd.singular_values.map(|sigma| if sigma > mu { 1.0 - mu / sigma } else { 0.0 });
        let v_t = svd.v_t.expect("V was asked for");
        z.copy_from_slice(
            (y * (v_t.transpose() * Matrix2::from_diagonal(&gains) * v_t)).as_slice(),
        );
    }
}

/// The median nanoseconds a matrix over criterion's samples, unless a filter left it out.
fn measure(
    criterion: &mut Criterion,
    (name, svt): Contender<'_>,
    rows: usize,
    y: &[f64],
    z: &mut [f64],
) -> Option<f64> {
    let count = y.len() / (2 * rows);
    let mut samples: Vec<f64> = Vec::new();
    let mut group = criterion.benchmark_group(format!("{rows}x2"));
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(count as u64));
    group.bench_function(BenchmarkId::new(name, count), |bencher| {
        bencher.iter_custom(|calls| {
            let start = Instant::now();
            (0..calls).for_each(|_| svt(MU, black_box(y), black_box(z)));
            let elapsed = start.elapsed();
            samples.push(elapsed.as_nanos() as f64 / (calls as f64 * count as f64));
            elapsed
        });
    });
    group.finish();
    // The earlier ones are the warm-up.
    samples.rchunks(SAMPLES).next().map(|last| median(last.to_vec()))
}

fn rows_of_table<const M: usize>(criterion: &mut Criterion, backend: Backend) -> Vec<String>
where
    Const<M>: DimMin<Const<2>, Output = Const<2>>,
{
    let row = |count: usize| -> String {
        let batch = Batch::new(Layout::col_major(M, 2, count)).with_backend(backend);
        let ours = |mu: f64, y: &[f64], z: &mut [f64]| {
            batch.apply(Rule::soft(mu), y, z).expect("a sound call");
        };
        let contenders: [Contender<'_>; 5] = [
            ("fpsvt", &ours),
            ("lapack", &Peer::Lapack.build(M, 2)),
            ("eigen", &Peer::Eigen.build(M, 2)),
            ("nalgebra", &by_nalgebra::<M>),
            ("copy", &|_, y, z| z.copy_from_slice(y)),
        ];
        let y = Buffer::gaussian(M, 2 * M * count);
        let (mut z, mut expected) = (Buffer::zeros(y.len()), Buffer::zeros(y.len()));
        ours(MU, &y, &mut expected);
        for (name, svt) in &contenders[1..4] {
            svt(MU, &y, &mut z);
            assert_agree(name, &expected, &z);
        }
        let times = contenders.map(|contender| measure(criterion, contender, M, &y, &mut z));
        let [Some(ours), Some(lapack), Some(eigen), Some(nalgebra), Some(copy)] = times else {
            return format!("| {M} | {count} | filtered out | | | | |");
        };
        let [lapack, eigen, nalgebra] = [lapack, eigen, nalgebra].map(|time| time / ours);
        format!(
            "| {M} | {count} | {ours:.2} | {lapack:.0}× | {eigen:.1}× | {nalgebra:.1}× | {:.2} |",
            ours / copy
        )
    };
    [10, 100, 1_000, 10_000].map(row).into()
}

fn main() {
    let backend = backends::chosen()[0];
    let mut criterion = Criterion::default()
        .sample_size(SAMPLES)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400))
        .nresamples(2000)
        .configure_from_args();
    let tables = [
        rows_of_table::<2>,
        rows_of_table::<3>,
        rows_of_table::<10>,
        rows_of_table::<50>,
        rows_of_table::<100>,
    ];
    let rows = tables.map(|table| table(&mut criterion, backend));

    println!("\nf64, packed column-major, one thread, {backend}\n");
    println!("| M | L | ns a matrix | over LAPACK | over Eigen | over nalgebra | time ÷ copy |");
    println!("|--:|--:|--:|--:|--:|--:|--:|");
    println!("{}", rows.concat().join("\n"));
}
