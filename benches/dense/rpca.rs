//! Oh et al.'s robust PCA test: rank 10%, and 5% of the entries corrupted.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use faer::{Mat, MatRef};
use fpsvt::Layout;
use fpsvt::solve::{Options, Solver, SvtMethod};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::common::timing::median;
use crate::heap;

struct Run {
    seconds: f64,
    iterations: usize,
    error: f64,
    /// The solver's peak heap, over the input's size.
    memory: Option<f64>,
}

fn error(result: &[f64], truth: &Mat<f64>) -> f64 {
    (MatRef::from_column_major_slice(result, truth.nrows(), truth.ncols()) - truth).norm_l2()
        / truth.norm_l2()
}

fn ours(method: SvtMethod, x: &[f64], truth: &Mat<f64>) -> Run {
    let mut options = Options::default();
    options.method = method;
    let (mut low_rank, mut sparse) = (x.to_vec(), x.to_vec());
    let layout = Layout::col_major(truth.nrows(), truth.ncols(), 1);
    let start = Instant::now();
    let (report, usage) =
        heap::measured(|| Solver::new(options)?.rpca(layout, x, &mut low_rank, &mut sparse));
    let (seconds, report) = (start.elapsed().as_secs_f64(), report.expect("a sound call"));
    assert!(report.converged());
    let memory = Some(usage.peak_bytes as f64 / size_of_val(x) as f64);
    Run { seconds, iterations: report.iterations, error: error(&low_rank, truth), memory }
}

fn pyrpca(x: &[f64], truth: &Mat<f64>) -> Run {
    const ADVICE: &str = "this peer needs python3 and `pip install pyrpca`";
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rpca.f64");
    std::fs::write(&file, x.iter().flat_map(|entry| entry.to_ne_bytes()).collect::<Vec<u8>>())
        .expect("a writable folder");
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/peers/by_pyrpca.py");
    let mut python = Command::new("python3");
    python
        .arg(script)
        .arg(&file)
        .arg(truth.nrows().to_string())
        .envs([("OPENBLAS_NUM_THREADS", "1"), ("OMP_NUM_THREADS", "1")]);
    let output = python.output().expect(ADVICE);
    assert!(output.status.success(), "{ADVICE}\n{}", String::from_utf8_lossy(&output.stderr));

    let figures: Vec<f64> =
        String::from_utf8_lossy(&output.stdout).split_whitespace().flat_map(str::parse).collect();
    let bytes = std::fs::read(&file).expect("the script wrote its result");
    let low_rank: Vec<f64> =
        bytes.as_chunks().0.iter().map(|entry| f64::from_ne_bytes(*entry)).collect();
    Run {
        seconds: figures[0],
        iterations: figures[1] as usize,
        error: error(&low_rank, truth),
        memory: None,
    }
}

pub fn print(rows: usize, cols: usize) {
    let mut random = StdRng::seed_from_u64(1);
    let mut factor = |len: usize| {
        Mat::<f64>::from_fn(len, cols / 10, |_, _| random.sample(rand_distr::StandardNormal))
    };
    let truth = factor(rows) * factor(cols).transpose();
    let corrupt = |entry: &f64| {
        entry + if random.random_bool(0.05) { random.random_range(-500.0..500.0) } else { 0.0 }
    };
    let x: Vec<f64> = truth.col_iter().flat_map(|column| column.iter()).map(corrupt).collect();

    // The fast run goes before, between and after the slow ones.
    let mut fast = ours(SvtMethod::Auto, &x, &truth);
    let mut times = vec![fast.seconds];
    let slow = [ours(SvtMethod::Exact, &x, &truth), {
        times.push(ours(SvtMethod::Auto, &x, &truth).seconds);
        pyrpca(&x, &truth)
    }];
    times.push(ours(SvtMethod::Auto, &x, &truth).seconds);
    fast.seconds = median(times);

    println!(
        "| {rows}×{cols} | seconds | ÷ default | iterations | error | heap ÷ input |\n|---|--:|--:|--:|--:|--:|"
    );
    for (name, run) in [("default (randomized)", &fast), ("exact", &slow[0]), ("pyrpca", &slow[1])]
    {
        let Run { seconds, iterations, error, memory } = run;
        let memory = memory.map_or(String::new(), |memory| format!("{memory:.1}"));
        println!(
            "| {name} | {seconds:.2} | {:.1} | {iterations} | {error:.1e} | {memory} |",
            seconds / fast.seconds
        );
    }
}
